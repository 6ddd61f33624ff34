from argparse import ArgumentParser
from typing import Any

from billing.arrears.chasing import chase_arrears, preview
from billing.invoicing.inputs.context import Context
from tariffs.common.commands import UtilityCommand, iso_date
from tariffs.common.voices import spoken
from tariffs.engine import Refusal
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Take each overdue account one step on, where a step is due. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--date", type=iso_date, help="default: today")
        parser.add_argument("--dry-run", action="store_true", help="list them, issue none")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        context = Context.load(utility, self.day_to_work_on(options))
        outcome = preview(context) if options["dry_run"] else chase_arrears(context)
        for document in outcome.documents:
            self.stdout.write(f"{document.customer}: {document.kind} {document.total}")
        done = "that would be issued" if options["dry_run"] else "issued"
        self.stdout.write(f"Documents {done}: {len(outcome.documents)}.")
        for note in outcome.notes:
            self.stderr.write(spoken(note))
        if outcome.problems:
            raise Refusal(*outcome.problems)
