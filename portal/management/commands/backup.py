from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.operations.archive import back_up
from tariffs.common.commands import PlainCommand


class Command(PlainCommand):
    help = "Write the database and the stored PDFs to one new zip file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        rows = back_up(options["file"])
        self.stdout.write(f"Saved {sum(rows.values())} rows in {options['file']}.")
