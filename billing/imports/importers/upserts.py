"""Creates or updates the customers, properties or meters that a file names by number."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from django.db.models import Model

from billing.imports.job import Job, check_fields
from billing.imports.numbered import Numbered
from billing.imports.tables.naming import coded, in_both_languages
from billing.imports.tables.table import Row
from billing.invoicing.models import PriorAconto
from tariffs.engine import say
from tariffs.engine.text import Message

M = TypeVar("M", bound=Model)
# The columns that bills are worked out from, or that say who gets them.
PRICED = {"cadastral_plot", "connected_on", "works_started_on", "owner_no"}
PRICED |= {f"meter_{name}" for name in ("size_m3h", "unit", "digits", "e8_scale", "role")}


def billed_properties(job: Job) -> set[int]:
    """The ids of those that have a bill, of ours or from the old system."""
    ours = job.utility.documents.values_list("site_id", flat=True).order_by().distinct()
    prior = PriorAconto.objects.filter(agreement__property__utility=job.utility)
    return {*ours, *prior.values_list("agreement__property_id", flat=True)}


def agreed_values(job: Job, rows: Sequence[Row], *names: str) -> dict[str, Any]:
    """The filled cells of rows about one thing. They must not contradict each other."""
    values: dict[str, Any] = {}
    for name in names:
        filled = [row for row in rows if name in row.values]
        for row in filled:
            if values.setdefault(name, row[name]) != row[name]:
                cause = say("Row {row} says otherwise.", row=filled[0].number)
                job.record([job.table.fault(row.number, name, cause)])
    return values


class Upserts(Generic[M]):
    def __init__(self, job: Job, what: Message, column: str, stored: Iterable[M]) -> None:
        self.job, self.column = job, column
        self.known = Numbered(what, ((getattr(item, column), item) for item in stored))
        self.of_row: dict[int, M] = {}  # By row number, for the rows that had no fault here.
        self._new: list[M] = []
        self._changed: list[M] = []

    def groups(self, rows: Sequence[Row], new: Callable[[], M]) -> list[tuple[M, list[Row]]]:
        """Each thing that the rows name, stored or new, with its rows."""
        groups: dict[str, tuple[M, list[Row]]] = {}
        written = {row[self.column] for row in rows}
        for row in rows:
            with self.job.checking(row, self.column):
                number, item = row[self.column], self.known.find(row[self.column])
                # A file that has both 007 and 7 has not lost its zeros: they are two.
                stored_as = getattr(item, self.column, None)
                if item is not None and (stored_as == number or stored_as not in written):
                    number = stored_as
                elif number not in groups:
                    item = new()
                    setattr(item, self.column, number)
                if item is not None:
                    groups.setdefault(number, (item, []))
                groups[number][1].append(row)
        return list(groups.values())

    def put(
        self,
        item: M,
        rows: Sequence[Row],
        values: Mapping[str, Any],
        *,
        is_billed: bool = False,
        doubted: Sequence[str] = (),
    ) -> None:
        """Filling in what was empty needs a yes only if the thing `is_billed`.

        A change to a `doubted` field always does.
        """
        changes = {name: value for name, value in values.items() if getattr(item, name) != value}
        with self.job.checking(rows[0]):
            for name, value in changes.items():
                if item.pk:
                    self._note(item, rows, name, value, is_billed, name in doubted)
                setattr(item, name, value)
            if changes or not item.pk:
                check_fields(item)
                (self._changed if item.pk else self._new).append(item)
            self.of_row |= {row.number: item for row in rows}

    def _note(
        self,
        item: M,
        rows: Sequence[Row],
        name: str,
        new: object,
        is_billed: bool,
        is_doubted: bool,
    ) -> None:
        own = (f"meter_{name}", f"postal_{name}", f"{name}_no", name)
        given = ((row, n) for n in own for row in rows if n in row.values)
        row, column = next(given, (rows[0], name))
        old = getattr(item, name)
        needs_yes = is_doubted or (column in PRICED and (is_billed or old not in (None, "")))
        if choices := dict(getattr(item._meta.get_field(name), "choices", None) or ()):
            old, new = (coded(str(v), in_both_languages(choices.get(v, v))) for v in (old, new))
        subject = [self.known.what, getattr(item, self.column)]
        self.job.change(row, subject, column, old, new, needs_yes=needs_yes)

    def save(self, new: Message, changed: Message) -> None:
        if self._new:
            type(self._new[0])._default_manager.bulk_create(self._new, batch_size=2000)
        for item in self._new:
            self.known.add(getattr(item, self.column), item)
        for item in self._changed:
            item.save()
        self.job.count(new, len(self._new))
        self.job.count(changed, len(self._changed))
