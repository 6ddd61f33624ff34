"""What the import commands share."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.imports.importing import IMPORTERS, run_import, save_layout, saved_layout
from billing.imports.job import Job
from billing.imports.tables.columns import Layout
from billing.imports.tables.files import grids
from tariffs.common.commands import UtilityCommand
from tariffs.common.progress import progress_bar
from tariffs.common.voices import spoken
from tariffs.models import Utility

DECIMAL_MARKS = {"comma": ",", "point": "."}


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"“{text}” has no =")
    return name.strip(), value.strip()


class ImportCommand(UtilityCommand):
    kind: str

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check the file, store nothing")
        for flag, metavar, text in (
            ("--column", "NAME=HEADING", "read NAME from this heading, or this position from 1"),
            ("--set", "NAME=VALUE", "the value of a column that the file lacks"),
        ):
            parser.add_argument(
                flag, type=_pair, action="append", default=[], metavar=metavar, help=text
            )
        parser.add_argument("--decimal", choices=DECIMAL_MARKS, help="the file's decimal mark")
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help="for dates with slashes")
        parser.add_argument("--mapping", metavar="NAME", help="use a saved mapping")
        parser.add_argument("--save-mapping", metavar="NAME", help="save these options for reuse")
        parser.add_argument(
            "--accept-changes", action="store_true", help="let the file change what is billed on"
        )

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        base = (
            saved_layout(utility, self.kind, options["mapping"]) if options["mapping"] else Layout()
        )
        layout = Layout(
            columns={**base.columns, **dict(options["column"])},
            constants={**base.constants, **dict(options["set"])},
            decimal_mark=DECIMAL_MARKS.get(options["decimal"], base.decimal_mark),
            date_order=options["date_order"] or base.date_order,
        )
        path = Path(options["file"])
        job = run_import(
            utility,
            self.kind,
            grids(path),
            file_name=path.name,
            today=timezone.localdate(),
            layout=layout,
            dry_run=options["dry_run"],
            progress_bar=progress_bar,
            accept_changes=options["accept_changes"],
        )
        if options["save_mapping"] and not options["dry_run"]:
            save_layout(utility, self.kind, options["save_mapping"], layout)
        self._report(job, options)

    def _report(self, job: Job, options: dict[str, Any]) -> None:
        keeps_good_rows = IMPORTERS[self.kind].keeps_good_rows
        lacks_yes = job.doubtful_changes and not options["accept_changes"]
        for message in job.summary:
            self.stdout.write(spoken(message))
        for change in job.changes if keeps_good_rows or not job.faults else ():
            self.stdout.write(spoken(change.message))
        for message in (*job.notes, *(fault.message for fault in job.faults)):
            self.stderr.write(spoken(message))
        for message in job.later_holds:
            self.stdout.write(f"Will hold a bill: {spoken(message)}")
        if options["dry_run"]:
            if lacks_yes:
                self.stdout.write("The file changes what is billed on: it needs --accept-changes.")
            self.stdout.write("This was a dry run: nothing is stored.")
        if job.faults:
            outcome = "Nothing was imported."
            if keeps_good_rows and not options["dry_run"]:
                outcome = "They are held for staff, and the other rows are imported."
            elif lacks_yes and not options["dry_run"]:
                outcome += " If the changes are right, add --accept-changes."
            raise CommandError(
                f"Faulty rows: {len({fault.row for fault in job.faults})}. {outcome}"
            )
