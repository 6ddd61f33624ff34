"""What the fee for a bill goes by: how a customer pays and gets bills."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.ledger.balances import balances, receivables
from billing.supply.models import Customer

# A later app adds the mandates of some customers: whose, its first day, and the day it ended.
MANDATES: list[Callable[[Collection[int]], Iterable[tuple[int, date | None, date | None]]]] = []


@dataclass
class Payer:
    balance: Decimal = Decimal(0)
    mandates: list[tuple[date, date]] = field(default_factory=list)

    def paid_by(self, customer: Customer, day: date, due_date: date) -> str:
        """Empty for those with an EAN number, who cannot choose Betalingsservice."""
        if customer.ean_no:
            return ""
        has_one = any(first <= max(day, due_date) and day < end for first, end in self.mandates)
        return "betalingsservice" if has_one else "other"


def sent_by(customer: Customer) -> str:
    if customer.ean_no:
        return "einvoice"
    reader = customer.agent or customer
    return "email" if reader.email and not reader.wants_paper else "paper"


def payers_of(customer_ids: Collection[int]) -> dict[int, Payer]:
    payers = {pk: Payer() for pk in customer_ids}
    for pk, balance in balances(receivables().filter(entry__customer__in=customer_ids)).items():
        payers[pk].balance = balance
    for pk, first, end in (row for find in MANDATES for row in find(customer_ids)):
        payers[pk].mandates.append((first or date.min, end or date.max))
    return payers
