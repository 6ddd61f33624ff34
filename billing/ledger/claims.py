"""What goes into a customer's account, and the claims that come of it."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.engine.money import total_of

# The kinds of document that late payment itself leads to.
CHARGES = ("interest", "reminder", "collection_notice", "closing_notice")


class Paper(NamedTuple):
    """What an account must know of the document behind an entry."""

    kind: str
    due_date: date
    period_end: date
    agreement_id: int | None
    moved_out: date | None

    @property
    def is_due_after_move(self) -> bool:
        """A rate for days that turned out not to be the customer's."""
        return self.kind == "aconto" and self.due_date >= (self.moved_out or date.max)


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
    replaces_id: int | None = None
    kind: str = ""
    paper: Paper | None = None


@dataclass
class Claim:
    """An amount with one deadline. A bill that was corrected upwards has two."""

    entry_id: int  # Of the document that now asks for it.
    amount: Decimal
    day: date
    due_date: date
    pay_by: date
    bears_interest: bool
    covered: list[tuple[date, Decimal]] = field(default_factory=list)
    origin_id: int = 0  # The entry that first asked for it.
    is_charge: bool = False  # A fee or interest for late payment.
    is_unasked: bool = False  # No bill has asked for it: it was paid out, or shown as paid.
    waits: bool = False  # Due after a move, so it has no deadline until the move is settled.
    written_off: list[tuple[date, Decimal]] = field(default_factory=list)  # Among `covered`.
    charged_until: date = date.min  # When interest was last charged before the write-off.

    @property
    def open(self) -> Decimal:
        return self.amount - total_of(part for _day, part in self.covered)

    def open_after(self, day: date) -> Decimal:
        return self.amount - total_of(part for paid, part in self.covered if paid <= day)
