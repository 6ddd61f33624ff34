from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.invoicing import bbr
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.common.voices import spoken
from tariffs.engine.period import year_name
from tariffs.models import Utility


def year(text: str) -> int:
    return iso_date(f"{text.partition('/')[0]}-01-01").year


class Command(UtilityCommand):
    help = "Write a financial year's report to BBR. Its values for heat are unconfirmed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--year", type=year, required=True, help="the one that it starts in")
        parser.add_argument("--output", type=Path, help="default: standard output")
        parser.add_argument("--sent", action="store_true", help="record it as reported")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        days, today = bbr.financial_year(utility, options["year"]), timezone.localdate()
        report = bbr.report_of(utility, days, today)
        if not (report.lines or report.left_out):
            raise CommandError(f"No settlement ends in the financial year {year_name(days)}.")
        self.write_file(report.content, options["output"], bbr.ENCODING)
        self.stderr.write(f"Lines: {len(report.lines)}. The values for heat are unconfirmed.")
        for site, cause in report.left_out.items():
            self.stderr.write(f"{site}: {spoken(cause)}")
        if report.left_out:
            raise CommandError(f"Properties that are left out: {len(report.left_out)}.")
        if options["sent"]:
            bbr.note_sent(utility, days, report.last_number, today)
