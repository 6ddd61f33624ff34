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
_NOT_BY_HAND = (Way.AUTOMATIC, Way.AWAITED, Way.SLIP)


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
    left, ways = account.by_deadline(), Ways(home.utility, home.customer, home.today)
    notices = ways.notices(account.to_pay)
    # All that is overdue is one amount. A payment covers the bill that it names, then the oldest.
    late = [day for day in left if day < home.today]
    for days in filter(None, [late, *([day] for day in left if day >= home.today)]):
        # What Betalingsservice pays stands apart from what the customer must pay.
        groups: dict[Way | None, list[tuple[Claim, Way]]] = defaultdict(list)
        for claim in account.to_pay:
            if claim.pay_by in days:
                way = ways.of_open(claim, is_notice=claim.entry_id in notices)
                groups[way if way in _NOT_BY_HAND else None].append((claim, way))
        for group in groups.values() or [[]]:
            claims = [claim for claim, _way in group]
            own_days = sorted({claim.pay_by for claim in claims}) or days
            unpaid = {claim.entry_id for claim in claims}
            others = (
                {claim.entry_id for claim in account.to_pay} - unpaid
                if groups.keys() - {None}
                else set()
            )
            own = [
                bill
                for bill in bills
                if bill["entry_id"] in unpaid
                or (bill["pay_by"] in own_days and bill["entry_id"] not in others)
            ]
            is_whole = len(groups) < 2
            amount = total_of((left[day] for day in days) if is_whole else (c.open for c in claims))
            payment_id = own[0]["payment_id"] if own else ""
            if amount > 0 and not own:  # No bill asks for it, as when a refund has lost its ground.
                payment_id = (
                    home.customer.documents.values_list("payment_id", flat=True).first() or ""
                )
            way = group[0][1] if group else Way.BY_HAND
            yield Due(
                own_days[0],
                amount,
                days is late and way is not Way.AWAITED,
                len(own_days) > 1,
                own,
                payment_line(payment_id, home.utility.fi_creditor_no) if payment_id else "",
                payment_id,
                way,
                bool(home.utility.pbs_no) and ways.may_sign_up,
            )
