"""Tables with one figure for each period: a month's degree days, and a past year's use."""

import re
from collections.abc import Hashable
from datetime import date
from decimal import Decimal

from django.db.models import Model

from billing.imports.importers.columns import PROPERTY_NO
from billing.imports.importers.energies import UNIT_ALIASES, Energies
from billing.imports.job import STORED, UNCHANGED, Importer, Job, check_fields
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.imports.tables.dates import order_shown_by, read_moment
from billing.imports.tables.table import Row
from billing.metering.merging import difference
from billing.metering.models import DegreeDays, PastUse
from billing.metering.registers import convert
from tariffs.engine import Refusal, say

_Seen = dict[Hashable, tuple[int, Decimal]]


def _once(job: Job, seen: _Seen, key: Hashable, row: Row, value: Decimal) -> bool:
    """Whether `key` is new in the file. Given again, it must have the same value."""
    first, earlier = seen.setdefault(key, (row.number, value))
    if earlier != value:
        raise Refusal(say("Row {row} says otherwise.", row=first))
    job.count(say("Repeated in the file"), first != row.number)
    return first == row.number


def _store(job: Job, row: Row, what: str, target: Model, name: str, value: Decimal) -> None:
    """A figure that is stored already is replaced, and both values are named."""
    old = getattr(target, name) if target.pk else None
    if old == value:
        job.count(UNCHANGED)
        return
    setattr(target, name, value)
    check_fields(target)
    target.save()
    job.count(STORED if old is None else say("Figures changed"))
    if old is not None:
        job.notes.append(job.table.fault(row.number, "", difference(what, old, value)).message)


def _month(row: Row, order: str) -> date:
    text = f"{row['year']}-{row['month']}" if row["year"] else row["month"]
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)|(\d\d?)[-/.](\d{4})", text):
        text = f"{found[1] or found[4]}-{found[2] or found[3]}-01"
    elif found := re.fullmatch(r"(\d{4})-([^\W\d]+)|([^\W\d]+)[-. ]+(\d{2,4})", text):
        text = f"1 {found[2] or found[3]} {found[1] or found[4]}"
    return read_moment(text, order).day.replace(day=1)


def _order(months: list[str]) -> str:
    """The order of day and month, if the dates with slashes show one."""
    shown = set(filter(None, map(order_shown_by, months)))
    return shown.pop() if len(shown) == 1 else ""


def _degree_days(job: Job) -> None:
    stored = {row.month: row for row in job.utility.degree_days.all()}
    seen: _Seen = {}
    rows = list(job.rows())
    order = job.table.layout.date_order or _order([row["month"] for row in rows])
    for row in rows:
        with job.checking(row, "month"):
            month = _month(row, order)
            if _once(job, seen, month, row, row["degree_days"]):
                target = stored.get(month) or DegreeDays(utility=job.utility, month=month)
                target.is_typed = True
                _store(job, row, str(target), target, "degree_days", row["degree_days"])


def _past_use(job: Job) -> None:
    sites = Numbered(say("property"), job.utility.properties.values_list("property_no", "pk"))
    energies = Energies(job.table, "energy", "unit")
    stored = {
        (r.property_id, r.year): r for r in PastUse.objects.filter(property__utility=job.utility)
    }
    seen: _Seen = {}
    for row in job.rows():
        with job.checking(row):
            if not (year := re.fullmatch(r"(\d{4})(?:[-/](?:\d\d|\d{4}))?", row["year"])):
                raise Refusal(
                    say("“{text}” is not a year. Write 2023 or 2023/24.", text=row["year"])
                )
            key = sites.get(row["property_no"]), int(year[1])
            energy = convert(row["energy"], energies.unit_of(row) or "MWh", "MWh")
            if _once(job, seen, key, row, energy):
                target = stored.get(key) or PastUse(property_id=key[0], year=key[1])
                what = f"{row['property_no']}, {key[1]}, MWh"
                _store(job, row, what, target, "energy_mwh", energy)


DEGREE_DAYS = Importer.of(
    _degree_days,
    Column("month", "text", "date,måned,dato,periode", "filled"),
    Column("year", "id", "år"),
    Column("degree_days", "number", "graddage,graddagetal", "filled"),
)
PAST_USE = Importer.of(
    _past_use,
    PROPERTY_NO,
    Column("year", "id", "år,varmeår", "filled"),
    Column("energy", "number", "use,forbrug,årsforbrug,energi", "filled", unit_column="unit"),
    Column("unit", "text", UNIT_ALIASES),
)
