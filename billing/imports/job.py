"""One import in progress: its rows, what it has done, and what was wrong."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Model

from billing.imports.changes import Change
from billing.imports.tables.columns import Column
from billing.imports.tables.files import Grid
from billing.imports.tables.naming import coded
from billing.imports.tables.table import Fault, Row, Table
from billing.imports.tables.units import energy_unit as energy_unit
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

MAX_FAULTS = 10_000

STORED, UNCHANGED = say("Rows stored"), say("Already there")
REPEATED = say("Rows that the file has twice")
NOTHING = say("nothing")
_NUMBERS = ("property_no", "meter_no", "new_meter_no")


@dataclass
class Job:
    utility: Utility
    table: Table
    file_name: str
    today: date
    on_progress: Callable[[int], None]
    faults: list[Fault] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)  # By the template of what is counted.
    changes: list[Change] = field(default_factory=list)
    differing: set[int] = field(default_factory=set)  # Rows that say more than was done.
    # The properties and meters that the rows name, by column.
    numbers: dict[str, set[str]] = field(default_factory=dict)
    later_holds: list[Message] = field(default_factory=list)  # Only a dry run looks for them.
    rows_read: int = 0
    closing: list[Message] = field(default_factory=list)  # The summary ends with these.

    def count(self, what: Message, amount: int = 1) -> None:
        self.counts[what.template] += amount
        self._show_progress()

    def _show_progress(self) -> None:
        """Each row counts twice: when it is read, and when it is dealt with."""
        self.on_progress(self.rows_read + min(self.counts.total(), self.rows_read))

    def change(
        self, row: Row, subject: object, name: str, old: object, new: object, *, needs_yes: bool
    ) -> None:
        """Note that `row` changes what is stored for its column `name`."""
        old, new = (NOTHING if value in (None, "") else value for value in (old, new))
        column = coded(name, self.table.label(name))
        self.changes.append(Change(row.number, subject, column, old, new, needs_yes))

    @property
    def doubtful_changes(self) -> list[Change]:
        return [change for change in self.changes if change.needs_yes]

    def leave(self, row: Row, name: str, cause: Message) -> None:
        """Note that `row` differs from what is stored, in a way that no file changes."""
        self.differing.add(row.number)
        self.notes.append(self.table.fault(row.number, name, cause).message)

    @property
    def summary(self) -> list[Message]:
        counted = (
            say("{what}: {count}", what=Message(template, {}), count=count)
            for template, count in self.counts.items()
            if count
        )
        return [*counted, *self.closing]

    def all_rows(self) -> Iterator[Row]:
        self.numbers = {c.name: set() for c in self.table.columns if c.name in _NUMBERS}
        for done, row in enumerate(self.table, start=1):
            self.rows_read = done
            if done % 2000 == 0:
                self._show_progress()
            for name, numbers in self.numbers.items():
                numbers.add(row.values.get(name, ""))
            yield row

    def rows(self) -> Iterator[Row]:
        """The rows that could be read. The others are recorded as faults."""
        for row in self.all_rows():
            if row.faults:
                self.record(row.faults)
            else:
                yield row

    def record(self, faults: Sequence[Fault]) -> None:
        self.faults += faults
        if len(self.faults) > MAX_FAULTS:
            raise Refusal(
                *(fault.message for fault in self.faults[:20]),
                say("More than {count} faults. Is it the right file?", count=MAX_FAULTS),
            )

    @contextmanager
    def checking(self, row: Row, column: str = "") -> Iterator[None]:
        """A refusal inside becomes a fault of `row`."""
        try:
            yield
        except Refusal as refusal:
            self.record([self.table.fault(row.number, column, refusal.messages)])
        except ValidationError as error:
            by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
            known = {column.name for column in self.table.columns}
            for name, messages in by_field.items():
                named = next((n for n in (name, f"meter_{name}") if n in known), column)
                self.record([self.table.fault(row.number, named, messages)])


@dataclass(frozen=True)
class Importer:
    columns: Callable[[Utility], Sequence[Column]]
    run: Callable[[Job], None]
    max_rows: int = 200_000
    keeps_good_rows: bool = False  # Otherwise one fault stops the whole file.
    prepare: Callable[[Sequence[Grid]], Sequence[Grid]] = lambda grids: grids
    reads_all_cells: bool = False  # It also uses the cells that are mapped to no column.

    @classmethod
    def of(cls, run: Callable[[Job], None], *columns: Column) -> "Importer":
        """For a table whose columns are the same at every utility."""
        return cls(lambda _utility: columns, run)


def check_fields(row: Model) -> None:
    """Validate a row's own fields, without a query."""
    row.clean_fields(exclude=[f.name for f in row._meta.concrete_fields if f.is_relation])


def whole_ore(amount: Decimal) -> Decimal:
    if amount * 100 % 1:
        raise Refusal(say("{amount} is not a whole number of øre.", amount=amount))
    return amount
