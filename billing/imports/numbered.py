from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from billing.supply.models import Customer
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

T = TypeVar("T")


def bare_number(number: str) -> str:
    """The same for every way to write a number: leading zeros and case do not count."""
    return number.lstrip("0").casefold() or "0"


class Numbered(Generic[T]):
    """Finds things by their number, also when a spreadsheet has dropped its leading zeros."""

    def __init__(self, what: Message, items: Iterable[tuple[str, T]]) -> None:
        self.what = what
        self._exact: dict[str, T] = {}
        self._loose: dict[str, list[str]] = defaultdict(list)
        for number, item in items:
            self.add(number, item)

    def add(self, number: str, item: T) -> None:
        self._exact[number] = item
        self._loose[bare_number(number)].append(number)

    def find(self, number: str) -> T | None:
        if number in self._exact:
            return self._exact[number]
        alike = self._loose.get(bare_number(number), ())
        if len(alike) > 1:
            raise Refusal(
                say("“{number}” could be any of {alike}.", number=number, alike=", ".join(alike))
            )
        return self._exact[alike[0]] if alike else None

    def get(self, number: str) -> T:
        if (item := self.find(number)) is None:
            raise Refusal(say("There is no {what} “{number}”.", what=self.what, number=number))
        return item


def customers_by_number(utility: Utility) -> Numbered[Customer]:
    return Numbered(say("customer"), ((c.customer_no, c) for c in utility.customers.all()))
