"""What a customer is to pay, and when."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.invoicing.models import Budget, Document, PlannedRate
from billing.invoicing.statement import payment_line
from billing.ledger.open_items import account_of
from billing.supply.models import Customer


@dataclass(frozen=True)
class Due:
    pay_by: date
    amount: Decimal  # Negative when the customer has money coming.
    is_overdue: bool
    documents: list[Document]
    payment_line: str


def dues(customer: Customer, today: date) -> list[Due]:
    left = account_of(customer.pk).by_deadline()
    bills = list(customer.documents.filter(pay_by__in=left, credits=None, credit_notes=None))
    result = []
    for day, amount in left.items():
        own = [bill for bill in bills if bill.pay_by == day]
        line = payment_line(own[0].payment_id, customer.utility.fi_creditor_no) if own else ""
        result.append(Due(day, amount, amount > 0 and day < today, own, line))
    return result


def rates_to_come(customer: Customer, today: date) -> list[PlannedRate]:
    """Planned rates that are not issued yet."""
    year = customer.utility.year_of(today)
    budgets = Budget.objects.filter(agreement__customer=customer, year_start__gte=year.start)
    latest = {
        (budget.agreement_id, budget.year_start): budget
        for budget in budgets.select_related("agreement")
        .prefetch_related("rates")
        .order_by("revision")
    }
    issued = set(customer.documents.exclude(rate_no=None).values_list("agreement_id", "due_date"))
    rates = [
        rate
        for budget in latest.values()
        for rate in budget.planned
        if (budget.agreement_id, rate.due_date) not in issued
        and today <= rate.due_date < (budget.agreement.moved_out or date.max)
    ]
    return sorted(rates, key=lambda rate: rate.due_date)
