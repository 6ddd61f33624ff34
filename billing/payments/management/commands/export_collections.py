import sys
from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.utils import timezone

from billing.payments import collecting
from billing.payments.models import Delivery
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.common.voices import spoken
from tariffs.models import Utility


def month(text: str) -> date:
    return iso_date(f"{text}-01")


class Command(UtilityCommand):
    help = "Write a month's Betalingsservice delivery 0601. Run again, it writes the same file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--month", type=month, required=True, metavar="YYYY-MM")
        parser.add_argument(
            "--supplement", action="store_true", help="a further delivery, with new claims"
        )
        parser.add_argument("--output", type=Path, help="default: standard output")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        first, today = options["month"], timezone.localdate()
        delivery = Delivery.objects.filter(utility=utility, month=first).first()
        if delivery is None or options["supplement"]:
            delivery = collecting.make_delivery(utility, first, today)
        elif later := sum(1 for _item in collecting.uncollected(utility, first)):
            self.stderr.write(f"Collections that came after this file: {later}. Use --supplement.")
        if warning := collecting.deadline_warning(first, today):
            self.stderr.write(spoken(warning))
        if options["output"]:
            options["output"].write_bytes(delivery.content)
        else:
            sys.stdout.buffer.write(delivery.content)
