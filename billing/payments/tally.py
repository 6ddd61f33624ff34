"""The sum that ends an import: in the file = booked + waiting + known already + not ours."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal

from billing.imports.job import UNCHANGED
from billing.payments.formats.reported import Reported, Unread
from billing.payments.models import BankLine
from tariffs.engine import say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.text import Kr, Message

Status, KNOWN, _UNREAD = BankLine.Status, "known", "unread"
OUTCOMES = {
    Status.BOOKED: say("Booked"),
    Status.WAITING: say("Waiting for staff"),
    Status.NOTED: say("Not booked"),
}


class Tally:
    def __init__(self) -> None:
        self.in_file = ZERO
        self.notes: list[Message] = []
        self._counts: Counter[str] = Counter()
        self._sums: dict[str, Decimal] = defaultdict(Decimal)
        self._unread: dict[str, list[Unread]] = defaultdict(list)

    def expect(self, lines: Iterable[Reported]) -> None:
        self.in_file += total_of(line.money for line in lines)

    def add(self, outcome: str, money: Decimal) -> None:
        self._counts[outcome] += 1
        self._sums[outcome] += money

    def pass_over(self, lines: Iterable[Unread]) -> None:
        for line in lines:
            self.in_file += line.money
            self._sums[_UNREAD] += line.money
            self._unread[str(line.why)].append(line)

    @property
    def counts(self) -> list[tuple[Message, int]]:
        return [
            (UNCHANGED, self._counts[KNOWN]),
            *((name, self._counts[status]) for status, name in OUTCOMES.items()),
        ]

    @property
    def reconciliation(self) -> list[Message]:
        """What was passed over, and then the sum."""
        if total_of(self._sums.values()) != self.in_file:
            raise ValueError("A line of the file has no outcome")
        passed_over = [
            say(
                "Passed over, as they are {why}: {count}, with {amount} kr",
                why=lines[0].why,
                count=len(lines),
                amount=Kr(total_of(line.money for line in lines)),
            )
            for lines in self._unread.values()
        ]
        if not (self._counts or self._unread):
            return []
        return [
            *passed_over,
            say(
                "In the file {total} kr = booked {booked} + waiting {waiting} "
                "+ known already {known} + not ours {other}",
                total=Kr(self.in_file),
                booked=Kr(self._sums[Status.BOOKED]),
                waiting=Kr(self._sums[Status.WAITING]),
                known=Kr(self._sums[KNOWN]),
                other=Kr(self._sums[Status.NOTED] + self._sums[_UNREAD]),
            ),
        ]
