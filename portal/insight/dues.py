"""What a customer is to pay, and when."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, Q

from billing.invoicing.delivery.statement import Way, payment_line
from billing.ledger.claims import Claim
from billing.ledger.open_items import OpenItems, account_of
from billing.payments.ways import Ways
from portal.homes import Home
from portal.rates import Rate
from tariffs.engine.money import total_of

DocumentFields = dict[str, Any]  # The few that the overview needs.
_BY_BS = (Way.AUTOMATIC, Way.AWAITED, Way.SLIP)


@dataclass(frozen=True)
class Due:
    pay_by: date
    amount: Decimal  # Negative when the customer has money coming.
    is_overdue: bool
    has_later: bool  # Some of an overdue amount had a later deadline.
    documents: list[DocumentFields]
    payment_line: str
    payment_id: str = ""
    way: Way = Way.BY_HAND
    may_sign_up: bool = False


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
    ways = Ways(home.utility, home.customer, home.today)
    notices = ways.notices(account.to_pay)
    if account.credit:
        yield Due(date.max, -account.credit, False, False, [], "")
        return
    # All that is overdue is one amount, but what Betalingsservice pays stands apart.
    groups: dict[tuple[date, Way | None], list[Claim]] = defaultdict(list)
    way_of: dict[tuple[date, Way | None], Way] = {}
    for claim in account.to_pay:
        way = ways.of_open(claim, is_notice=claim.entry_id in notices)
        key = (
            date.min if claim.pay_by < home.today else claim.pay_by,
            way if way in _BY_BS else None,
        )
        groups[key].append(claim)
        way_of.setdefault(key, way)
    unpaid = {claim.entry_id for claim in account.to_pay}
    for key, claims in groups.items():
        days, ids = {claim.pay_by for claim in claims}, {claim.entry_id for claim in claims}
        own = [
            bill
            for bill in bills
            if bill["entry_id"] in ids
            or (bill["pay_by"] in days and bill["entry_id"] not in unpaid)
        ]
        # A payment covers the bill that it names, then the oldest, so any bill's id will do.
        named = own or home.customer.documents.values("payment_id")[:1]
        payment_id = named[0]["payment_id"] if named else ""
        yield Due(
            pay_by=min(days),
            amount=total_of(claim.open for claim in claims),
            is_overdue=min(days) < home.today and way_of[key] is not Way.AWAITED,
            has_later=len(days) > 1,
            documents=own,
            payment_line=payment_line(payment_id, home.utility.fi_creditor_no)
            if payment_id
            else "",
            payment_id=payment_id,
            way=way_of[key],
            may_sign_up=bool(home.utility.pbs_no) and ways.may_sign_up,
        )
