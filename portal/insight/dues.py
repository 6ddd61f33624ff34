"""What a customer is to pay, and when."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, Q

from billing.invoicing.delivery.statement import payment_line
from billing.ledger.open_items import OpenItems, account_of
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
    payment_id: str = ""


def to_pay(home: Home) -> tuple[list[Due], list[Rate]]:
    """What is billed and unpaid, and the rates that are not issued yet."""
    account = account_of(home.customer.pk)
    left, unpaid = account.by_deadline(), [claim.entry_id for claim in account.to_pay]
    wanted = (
        Q(pay_by__in=left, credits=None)
        | Q(entry__in=unpaid)
        | Q(due_date__gte=home.today, credits=None)
    )
    bills: list[DocumentFields] = list(
        home.customer.documents.filter(wanted)
        .order_by("pay_by", "-number")
        .values(
            *("number", "payment_id", "pay_by", "agreement_id", "due_date", "rate_no"),
            "entry_id",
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
    return list(_dues(home, account, [bill for bill in bills if not bill["credit_note"]])), rates


def _dues(home: Home, account: OpenItems, bills: list[DocumentFields]) -> Iterator[Due]:
    left = account.by_deadline()
    # All that is overdue is one amount. A payment covers the bill that it names, then the oldest.
    late = [day for day in left if day < home.today]
    for days in filter(None, [late, *([day] for day in left if day >= home.today)]):
        unpaid = {claim.entry_id for claim in account.to_pay if claim.pay_by in days}
        own = [bill for bill in bills if bill["pay_by"] in days or bill["entry_id"] in unpaid]
        amount = total_of(left[day] for day in days)
        payment_id = own[0]["payment_id"] if own else ""
        if amount > 0 and not own:  # No bill asks for it, as when a refund has lost its ground.
            payment_id = home.customer.documents.values_list("payment_id", flat=True).first() or ""
        line = payment_line(payment_id, home.utility.fi_creditor_no) if payment_id else ""
        yield Due(days[0], amount, days is late, len(days) > 1, own, line, payment_id)
