"""A customer's planned aconto rates, in one light query."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.models import Budget
from billing.supply.models import Customer


class Rate(NamedTuple):
    due_date: date
    total: Decimal
    agreement_id: int


class RatePlan(NamedTuple):
    rates: list[Rate]  # Of each agreement's latest budget for each year, until any move.
    newest_budget: int | None


def rate_plan(customer: Customer, first_day: date) -> RatePlan:
    budgets = Budget.objects.filter(agreement__customer=customer, year_start__gte=first_day)
    rows = budgets.order_by("-pk").values_list(
        "pk",
        "agreement_id",
        "year_start",
        "agreement__moved_out",
        "rates__due_date",
        "rates__total",
    )
    latest: dict[tuple[int, date], int] = {}
    rates = sorted(
        Rate(due, total, agreement)
        for pk, agreement, year, moved_out, due, total in rows
        if latest.setdefault((agreement, year), pk) == pk and due and due < (moved_out or date.max)
    )
    return RatePlan(rates, max(latest.values(), default=None))
