from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from portal.operations.export import export
from tariffs.common.commands import UtilityCommand
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Write all of a utility's customers, readings and documents as a zip of open formats."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)
        parser.add_argument("--no-files", action="store_true", help="the tables, without the PDFs")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        path = Path(options["file"])
        lost: list[str] = []
        path.touch(mode=0o600, exist_ok=False)
        try:
            with path.open("wb") as file:
                file.writelines(export(utility, lost, with_files=not options["no_files"]))
        except BaseException:
            path.unlink()  # Half a zip must not pass for the whole.
            raise
        self.stdout.write(f"Written: {path}")
        if lost:
            raise CommandError(f"These files were lost, and are not in it: {', '.join(lost)}")
