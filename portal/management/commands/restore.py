from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from portal.operations.archive import restore
from tariffs.common.commands import PlainCommand


class Command(PlainCommand):
    help = "Fill an empty database of either kind from a backup, and check the books."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Restored {sum(restore(options['file']).values())} rows.")
        call_command("verify_books", stdout=options.get("stdout"), stderr=options.get("stderr"))
