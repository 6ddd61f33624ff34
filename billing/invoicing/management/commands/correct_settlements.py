from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.invoicing import corrections
from billing.invoicing.inputs.context import Context
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.engine import say
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Credit and replace those of a property's settlements that the register now contradicts."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("property_no")
        parser.add_argument("--date", type=iso_date, help="default: today")
        parser.add_argument("--reason", help="shown on the credit note")
        parser.add_argument("--dry-run", action="store_true", help="show the difference only")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        site = utility.properties.filter(property_no=options["property_no"]).first()
        if site is None:
            raise CommandError(f"There is no property “{options['property_no']}”.")
        context = Context.load(utility, options["date"] or timezone.localdate())
        reason = options["reason"] or say("It is corrected.")
        correction = corrections.plan_correction(context, site, reason)
        if correction.holds:
            raise CommandError("\n".join(map(str, correction.holds)))
        for customer, difference in correction.by_customer:
            self.stdout.write(f"{customer}: {difference:+} kr")
        if not options["dry_run"]:
            issued = corrections.correct(context, site, reason, seen=correction.fingerprint)
            self.stdout.write(f"Documents issued: {len(issued)}.")
