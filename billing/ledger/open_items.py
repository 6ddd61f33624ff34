"""Which claims are paid, and when. It is worked out from the ledger, so it cannot drift from it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from django.db.models import QuerySet

from billing.ledger.balances import receivables
from billing.supply.models import Customer
from tariffs.engine.money import ZERO, total_of


class Movement(NamedTuple):
    """An entry's effect on a customer's account."""

    entry_id: int
    amount: Decimal
    day: date
    due_date: date | None = None
    pay_by: date | None = None
    bears_interest: bool = False
    pays_id: int | None = None
    reverses_id: int | None = None


@dataclass
class Claim:
    entry_id: int
    amount: Decimal
    day: date
    due_date: date
    pay_by: date
    bears_interest: bool
    covered: list[tuple[date, Decimal]] = field(default_factory=list)

    @property
    def open(self) -> Decimal:
        return self.amount - total_of(part for _day, part in self.covered)

    def open_after(self, day: date) -> Decimal:
        return self.amount - total_of(part for paid, part in self.covered if paid <= day)


@dataclass
class OpenItems:
    claims: list[Claim]  # By deadline.
    credit: Decimal  # What no claim has taken.

    @classmethod
    def of(cls, movements: Iterable[Movement]) -> "OpenItems":
        """A credit goes to the claim that it names and those due with it, then to the oldest."""
        movements = sorted(movements, key=lambda m: (m.day, m.entry_id))
        cancelled = {m.reverses_id for m in movements}
        standing = [m for m in movements if m.entry_id not in cancelled and not m.reverses_id]
        deadlines = {m.entry_id: m.pay_by for m in standing}
        claims = [
            Claim(
                m.entry_id,
                m.amount,
                m.day,
                m.due_date or m.day,
                m.pay_by or m.day,
                m.bears_interest,
            )
            for m in standing
            if m.amount > 0
        ]
        claims.sort(key=lambda claim: claim.pay_by)
        credit = ZERO
        for movement in (m for m in standing if m.amount < 0):
            left, named = -movement.amount, deadlines.get(movement.pays_id or 0) or movement.pay_by
            order = sorted(
                claims, key=lambda c: (c.entry_id != movement.pays_id, c.pay_by != named)
            )
            for claim in order:
                if left and (part := min(claim.open, left)):
                    claim.covered.append((movement.day, part))
                    left -= part
            credit += left
        return cls(claims, credit)

    @property
    def balance(self) -> Decimal:
        return total_of(claim.open for claim in self.claims) - self.credit

    def late(self, day: date) -> list[Claim]:
        return [claim for claim in self.claims if claim.pay_by < day and claim.open]

    def overdue(self, day: date) -> Decimal:
        return total_of(claim.open for claim in self.late(day))

    def by_deadline(self) -> dict[date, Decimal]:
        """What is left to pay by each day. Money that the customer has coming is negative."""
        left: dict[date, Decimal] = defaultdict(Decimal)
        for claim in self.claims:
            if claim.open:
                left[claim.pay_by] += claim.open
        return {date.max: -self.credit} if self.credit else dict(left)


_COLUMNS = ("entry_id", "amount", *(f"entry__{name}" for name in Movement._fields[2:]))


def accounts_of(customer_ids: Collection[int], *, until: date = date.max) -> dict[int, OpenItems]:
    movements: dict[int, list[Movement]] = {pk: [] for pk in customer_ids}
    rows = (
        receivables().filter(entry__customer_id__in=customer_ids, entry__day__lte=until).order_by()
    )
    for customer_id, *values in rows.values_list("entry__customer_id", *_COLUMNS):
        movements[customer_id].append(Movement(*values))
    return {pk: OpenItems.of(own) for pk, own in movements.items()}


def account_of(customer_id: int) -> OpenItems:
    return accounts_of([customer_id])[customer_id]


def all_accounts(
    customers: QuerySet[Customer], *, until: date = date.max
) -> Iterator[tuple[Customer, OpenItems]]:
    rows = customers.iterator(chunk_size=500)
    while batch := list(islice(rows, 500)):
        accounts = accounts_of([customer.pk for customer in batch], until=until)
        yield from ((customer, accounts[customer.pk]) for customer in batch)
