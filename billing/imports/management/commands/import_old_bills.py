from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.imports.old_bills import import_old_bills
from tariffs.common.commands import UtilityCommand
from tariffs.common.voices import spoken
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Put the old system's bills, as PDFs in a zip, into the customers' archive."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check the zip, store nothing")
        parser.add_argument(
            "--accept-doubts", action="store_true", help="also bills that do not name the customer"
        )

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        how = {name: options[name] for name in ("dry_run", "accept_doubts")}
        found, is_stored = import_old_bills(utility, options["file"], timezone.localdate(), **how)
        for message in (*found.faults, *found.doubts):
            self.stderr.write(spoken(message))
        for name in found.others:
            self.stderr.write(f"{name} is no PDF, and is passed over.")
        if found.faults:
            raise CommandError(f"Faulty files: {len(found.faults)}. Nothing was imported.")
        if found.doubts and not options["accept_doubts"]:
            raise CommandError("Nothing was imported. If they are right, add --accept-doubts.")
        self.stdout.write(f"New bills: {len(found.new)}\nAlready there: {found.known}")
        if not is_stored:
            self.stdout.write("This was a dry run: nothing is stored.")
