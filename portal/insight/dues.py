"""What a customer is to pay, and when."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, Q

from billing.invoicing.delivery.statement import payment_line
from billing.ledger.open_items import account_of
from portal.homes import Home
from portal.rates import Rate
from tariffs.engine.money import total_of

DocumentFields = dict[str, Any]  # The few that the overview needs.


@dataclass(frozen=True)
class Due:
    pay_by: date
    amount: Decimal  # Negative when the customer has money coming.
    is_overdue: bool
    has_later: bool  # Some of an overdue amount had a later deadline.
    documents: list[DocumentFields]
    payment_line: str


def to_pay(home: Home) -> tuple[list[Due], list[Rate]]:
    """What is billed and unpaid, and the rates that are not issued yet."""
    left = account_of(home.customer.pk).by_deadline()
    wanted = Q(pay_by__in=left) | Q(due_date__gte=home.today)
    bills: list[DocumentFields] = list(
        home.customer.documents.filter(wanted, credits=None)
        .order_by("pay_by", "-number")
        .values(
            *("number", "payment_id", "pay_by", "agreement_id", "due_date", "rate_no"),
            title=F("data__title"),
            credit_note=F("credit_notes"),
        )
    )
    issued = {(bill["agreement_id"], bill["due_date"]) for bill in bills if bill["rate_no"]}
    rates = [
        rate
        for rate in home.plan.rates
        if rate.due_date >= home.today and (rate.agreement_id, rate.due_date) not in issued
    ]
    return list(_dues(home, left, [bill for bill in bills if not bill["credit_note"]])), rates


def _dues(home: Home, left: dict[date, Decimal], bills: list[DocumentFields]) -> Iterator[Due]:
    # All that is overdue is one amount. A payment covers the bill that it names, then the oldest.
    late = [day for day in left if day < home.today]
    for days in filter(None, [late, *([day] for day in left if day >= home.today)]):
        own = [bill for bill in bills if bill["pay_by"] in days]
        line = payment_line(own[0]["payment_id"], home.utility.fi_creditor_no) if own else ""
        amount = total_of(left[day] for day in days)
        yield Due(days[0], amount, days is late, len(days) > 1, own, line)
