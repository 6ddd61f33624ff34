import csv
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.db import transaction
from django.utils import timezone

from billing.payments import reports
from billing.payments.books import statement, vouchers, year_end
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.common.spreadsheets import csv_cell
from tariffs.common.voices import spoken
from tariffs.engine import Period
from tariffs.models import Utility


class Command(UtilityCommand):
    help = (
        "Write a period's journal or VAT summary, or the aged debt at its end, as CSV; a voucher "
        "with what the books have not had; or the year-end report."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("report", choices=["journal", "vat", "aged", "voucher", "year"])
        parser.add_argument("--from", type=iso_date, required=True, metavar="DATE")
        parser.add_argument("--to", type=iso_date, required=True, metavar="DATE")
        parser.add_argument("--output", type=Path, help="voucher: any file. year: .xlsx or .pdf")
        how = parser.add_mutually_exclusive_group()
        how.add_argument("--dry-run", action="store_true", help="voucher: do not hand it over")
        how.add_argument("--again", type=int, metavar="NUMBER", help="voucher: an earlier one")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        if options["to"] < options["from"]:
            raise CommandError("The last day is before the first.")
        period = Period.through(options["from"], options["to"])
        if options["report"] == "voucher":
            return self._voucher(utility, period, options)
        if options["report"] == "year":
            return self._year(utility, period, options["output"])
        if options["output"]:
            raise CommandError("This report goes to standard output. Leave out --output.")
        rows: Any = reports.journal(utility, period)
        if options["report"] == "vat":
            rows = zip(*reports.vat_summary(utility, period).items(), strict=True)
        elif options["report"] == "aged":
            rows = reports.aged_debt(utility, period.last_day)
        csv.writer(self.stdout, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)
        return None

    @transaction.atomic  # A file that cannot be written is not handed over.
    def _voucher(self, utility: Utility, period: Period, options: dict[str, Any]) -> None:
        today, standing = timezone.localdate(), utility.vouchers.filter(withdrawn_on=None)
        notes: list[Any] = []
        if options["again"] is not None:
            own = standing.filter(first_day=period.start, last_day=period.last_day)
            voucher = next((v for v in own if v.number == options["again"]), None)
            if voucher is None:
                known = ", ".join(str(v.number) for v in own) or "none"
                raise CommandError(f"These days have no such voucher. They have: {known}.")
        else:
            self.day_to_work_on({**options, "date": period.last_day})
            voucher, notes = vouchers.hand_over(utility, period, today)
        if voucher is None:
            own = standing.filter(first_day__lt=period.end, last_day__gte=period.start)
            notes += [f"Voucher {v} is handed over. --again {v.number} writes it." for v in own]
            notes.append("There is nothing new for the books.")
        for note in notes:
            self.stderr.write(spoken(note))
        if voucher or not options["output"]:  # An earlier file is not overwritten with nothing.
            voucher = voucher or vouchers.as_voucher(utility, period, [], today)
            self.write_file(vouchers.file_of(voucher), options["output"], utility.voucher_encoding)
        transaction.set_rollback(options["dry_run"])

    def _year(self, utility: Utility, period: Period, output: Path | None) -> None:
        writers = {".xlsx": statement.spreadsheet_of, ".pdf": statement.pdf_of}
        if not output or (write := writers.get(Path(output).suffix.lower())) is None:
            raise CommandError("Give --output, with a name that ends in .xlsx or .pdf.")
        today = timezone.localdate()
        year_end.check_period(period, today)
        report = year_end.year_end(utility, period, today)
        self.write_file(write(utility, report), output)
        for warning in statement.warnings(utility, report):
            self.stderr.write(warning)
        if report.income.left_out:
            raise CommandError("The report is written, but it is not complete.")
