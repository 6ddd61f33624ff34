from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.db.models import Q

from billing.invoicing import corrections, dispatch, rechecks, runs
from billing.invoicing.calculation.back_billing import too_far_back
from billing.invoicing.inputs.context import Context
from billing.invoicing.management.correcting import CorrectingCommand
from billing.invoicing.models import Change, Run
from tariffs.common.commands import iso_date
from tariffs.common.progress import progress_bar
from tariffs.common.voices import pick, spoken
from tariffs.models import Utility


class Command(CorrectingCommand):
    help = "Credit and replace what the register now contradicts. Budgets follow."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("property_no", nargs="?")
        parser.add_argument("--all", action="store_true", help="every correction that waits")
        parser.add_argument("--date", type=iso_date, help="default: today")
        parser.add_argument("--reason", help="shown on the credit note")
        parser.add_argument("--dry-run", action="store_true", help="show the difference only")

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        if options["all"] == bool(options["property_no"]):
            raise CommandError("Name one property, or give --all.")
        context = Context.load(utility, self.day_to_work_on(options))
        if not options["all"]:
            self._one(context, options)
        elif options["dry_run"]:
            self._preview(context)
        else:
            self._all(context, options["reason"] or "")

    def _one(self, context: Context, options: dict[str, Any]) -> None:
        site = self.property_named(context.utility, options["property_no"])
        reason = options["reason"] or corrections.CORRECTED
        correction = corrections.plan_correction(context, site, reason)
        if correction.holds:
            raise CommandError("\n".join(map(str, correction.holds)))
        self.show(correction)
        for slip in (*correction.slips, *too_far_back(context, correction.drafts)):
            self.stderr.write(f"Warning: {spoken(slip)}")
        if not options["dry_run"]:
            issued = corrections.correct(context, site, reason, seen=correction.fingerprint)
            self.stdout.write(f"Documents issued: {len(issued)}.")

    def _preview(self, context: Context) -> None:
        for correction in rechecks.preview(context):
            self.show(correction)
            for hold in correction.holds:
                self.stderr.write(f"Held: {hold}")
            for warning in too_far_back(context, correction.drafts):
                self.stderr.write(f"Warning: {spoken(warning)}")
            for slip in correction.slips:
                self.stderr.write(
                    f"Would wait: {correction.differences[0].customer}: {spoken(slip)}"
                )

    def _all(self, context: Context, reason: str) -> None:
        utility = context.utility
        # Their figures may be from another day.
        listed = rechecks.waiting(utility).values_list("site", "customer", "causes")
        Change.objects.bulk_create(
            Change(site_id=site, customer_id=customer, cause=causes[0])
            for site, customer, causes in listed
        )
        self._finish("Checking", runs.create_correcting_run(utility, context.day))
        ready = rechecks.waiting(utility).filter(obstacle__isnull=True, is_slip=False)
        for row, differences in rechecks.with_customers(ready):
            if row.warning:
                self.stderr.write(f"Warning: {pick(row.warning)}")
            for customer, billed, budget in differences:
                change = f", budget {budget:+} kr" if budget else ""
                self.stdout.write(f"{customer}: {billed:+} kr{change}")
        rechecks.approve(ready, reason)
        run = self._finish("Correcting", runs.create_correcting_run(utility, context.day))
        self.stdout.write(f"Documents issued: {runs.issued_by(run).count()}.")
        left = rechecks.waiting(utility).filter(Q(obstacle__isnull=False) | Q(is_slip=True))
        for row in left:
            self.stderr.write(f"Not issued: {row}: {pick(row.obstacle or row.details)}")
        if left:
            raise CommandError(
                f"Corrections left: {len(left)}. Mend the cause, or if an amount is right, "
                "name its property."
            )

    def _finish(self, name: str, run: Run) -> Run:
        with progress_bar(name, run.chunks.count()) as on_progress:
            dispatch.finish(run, on_progress)
        dispatch.deliver_in_background(run.utility)
        return run
