from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from billing.arrears.chasing import chase_arrears
from billing.invoicing.inputs.context import Context
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.engine import Refusal
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Take each overdue account one step on, where a step is due. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--date", type=iso_date, help="default: today")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        outcome = chase_arrears(Context.load(utility, options["date"] or timezone.localdate()))
        for document in outcome.documents:
            self.stdout.write(f"{document.customer}: {document.kind} {document.total}")
        self.stdout.write(f"Documents issued: {len(outcome.documents)}.")
        if outcome.problems:
            raise Refusal(*outcome.problems)
