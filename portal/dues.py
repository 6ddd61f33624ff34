"""What a customer is to pay, and when."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.models import Budget, Document
from billing.invoicing.statement import payment_line
from billing.ledger.open_items import account_of
from billing.supply.models import Customer
from tariffs.engine.money import total_of


@dataclass(frozen=True)
class Due:
    pay_by: date
    amount: Decimal  # Negative when the customer has money coming.
    is_overdue: bool
    has_later: bool  # Some of an overdue amount had a later deadline.
    documents: list[Document]
    payment_line: str


def dues(customer: Customer, today: date) -> list[Due]:
    left = account_of(customer.pk).by_deadline()
    standing = customer.documents.filter(pay_by__in=left, credits=None, credit_notes=None)
    bills = list(standing.order_by("pay_by", "-number"))
    # All that is overdue is one amount. A payment covers the bill that it names, then the oldest.
    late = [day for day in left if day < today]
    result = []
    for days in filter(None, [late, *([day] for day in left if day >= today)]):
        own = [bill for bill in bills if bill.pay_by in days]
        line = payment_line(own[0].payment_id, customer.utility.fi_creditor_no) if own else ""
        amount = total_of(left[day] for day in days)
        result.append(Due(days[0], amount, days is late, len(days) > 1, own, line))
    return result


class Rate(NamedTuple):
    due_date: date
    total: Decimal


def rates_to_come(customer: Customer, today: date) -> list[Rate]:
    """The rates of each year's latest budget that are not issued yet."""
    year = customer.utility.year_of(today)
    budgets = Budget.objects.filter(agreement__customer=customer, year_start__gte=year.start)
    rows = budgets.order_by("-revision").values_list(
        "agreement_id",
        "year_start",
        "revision",
        "agreement__moved_out",
        "rates__due_date",
        "rates__total",
    )
    issued = customer.documents.filter(rate_no__isnull=False, due_date__gte=today)
    taken = set(issued.order_by().values_list("agreement_id", "due_date"))
    latest: dict[tuple[int, date], int] = {}
    return sorted(
        Rate(due, total)
        for agreement, start, revision, moved_out, due, total in rows
        if latest.setdefault((agreement, start), revision) == revision
        and due
        and today <= due < (moved_out or date.max)
        and (agreement, due) not in taken
    )
