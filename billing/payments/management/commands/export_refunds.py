from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import timezone

from billing.payments import refunds
from tariffs.common.commands import UtilityCommand
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "List the refunds that are due. With --approve, book them and write their pain.001 file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--approve", type=Path, metavar="FILE")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        now = timezone.localtime()
        due = refunds.refunds_due(utility, now.date())
        self.write_json(
            {
                "customer_no": r.customer.customer_no,
                "amount": str(r.amount),
                "account": r.account or None,
            }
            for r in due
        )
        if options["approve"]:
            with transaction.atomic():
                file = refunds.pay_out(
                    utility, {refund.key for refund in due if refund.account}, now, None
                )
                options["approve"].write_bytes(file.content)
