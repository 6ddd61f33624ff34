import csv
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from billing.payments import reports
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.common.spreadsheets import csv_cell
from tariffs.engine import Period
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Write a period's journal or VAT summary, or the aged debt at its end, as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("report", choices=["journal", "vat", "aged"])
        parser.add_argument("--from", type=iso_date, required=True, metavar="DATE")
        parser.add_argument("--to", type=iso_date, required=True, metavar="DATE")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        if options["to"] < options["from"]:
            raise CommandError("The last day is before the first.")
        period = Period.through(options["from"], options["to"])
        rows: Any = reports.journal(utility, period)
        if options["report"] == "vat":
            rows = zip(*reports.vat_summary(utility, period).items(), strict=True)
        elif options["report"] == "aged":
            rows = reports.aged_debt(utility, period.last_day)
        csv.writer(self.stdout, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)
