"""How far back a customer can be billed more. It only warns, since a person judges good faith."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.inputs.context import Context
from billing.supply.consumers import businesses_among
from billing.supply.models import Customer
from tariffs.engine import say
from tariffs.engine.period import add_months
from tariffs.engine.text import Kr, Message

LIMITATION_MONTHS = 36


def _more_before(drafts: Sequence[Draft], day: date) -> dict[Customer, Decimal]:
    """By customer: how much more the settlements that begin before `day` come to."""
    more: dict[Customer, Decimal] = defaultdict(Decimal)
    for document in (draft.document for draft in drafts if draft.document.period_start < day):
        if (settlement := document.credits or document).is_settlement:
            more[document.customer] += -settlement.cost if document.credits else settlement.cost
    return {customer: amount for customer, amount in more.items() if amount > 0}


def too_far_back(context: Context, drafts: Sequence[Draft]) -> list[Message]:
    limit = add_months(context.day, -LIMITATION_MONTHS)
    last_year = context.utility.financial_year_of(context.day).shifted(years=-1).start
    barred, old = _more_before(drafts, limit), _more_before(drafts, last_year)
    businesses = businesses_among(list(old)) if old else set()
    warnings = [
        say(
            "{customer} is billed {amount} kr more in settlements that reach back before {day}. "
            "A consumer in good faith need only pay for this financial year and the last.",
            customer=customer,
            amount=Kr(amount),
            day=last_year,
        )
        for customer, amount in old.items()
        if customer.pk not in businesses
    ]
    return warnings + [
        say(
            "{customer} is billed {amount} kr more in settlements that reach back before {day}. "
            "A claim can be time-barred after 3 years.",
            customer=customer,
            amount=Kr(amount),
            day=limit,
        )
        for customer, amount in barred.items()
    ]
