"""The reminders that are due, as staff see them before ticking. A large town's list is kept."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.arrears.chasing import Outcome, steps_due
from billing.invoicing.inputs.context import Context
from billing.invoicing.kept import LARGE, Figure
from tariffs.models import Utility


class Due(NamedTuple):
    key: str  # A step that has changed since no longer has it, and is skipped.
    customer_id: int
    kind: str
    overdue: Decimal
    fee: Decimal
    interest: Decimal


def _worklist(utility: Utility, day: date) -> tuple[list[Due], Outcome]:
    outcome = steps_due(Context.load(utility, day))
    rows = [
        Due(step.key, document.customer_id, document.kind, step.overdue, step.fee, step.interest)
        for step in outcome.steps
        for document in [step.draft.document]
    ]
    return rows, replace(outcome, documents=[], steps=[])


WORKLIST = Figure("reminders", _worklist, from_homes=LARGE, follows_ledger=True)
