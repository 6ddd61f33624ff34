"""Tables with one figure for each period: a month's degree days, and a past year's use."""

import re
from collections.abc import Hashable
from datetime import date

from django.db.models import Model

from billing.imports.importers.columns import PROPERTY_NO
from billing.imports.job import STORED, UNCHANGED, Importer, Job, check_fields, energy_unit
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.imports.tables.dates import read_moment
from billing.imports.tables.table import Row
from billing.metering.models import DegreeDays, PastUse
from billing.metering.registers import convert
from tariffs.engine import Refusal, say


def _once(seen: dict[Hashable, tuple[int, object]], key: Hashable, row: Row, value: object) -> bool:
    """Whether `key` is new in the file. Given again, it must have the same value."""
    first, earlier = seen.setdefault(key, (row.number, value))
    if earlier != value:
        raise Refusal(say("Row {row} says otherwise.", row=first))
    return first == row.number


def _store(job: Job, row: Model, **values: object) -> None:
    if row.pk and all(getattr(row, name) == value for name, value in values.items()):
        job.count(UNCHANGED)
        return
    for name, value in values.items():
        setattr(row, name, value)
    check_fields(row)
    row.save()
    job.count(STORED)


def _month(row: Row) -> date:
    text = f"{row['year']}-{row['month']}" if row["year"] else row["month"]
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)|(\d\d?)[-/.](\d{4})", text):
        text = f"{found[1] or found[4]}-{found[2] or found[3]}-01"
    elif found := re.fullmatch(r"(\d{4})-([^\W\d]+)|([^\W\d]+)[-. ]+(\d{2,4})", text):
        text = f"1 {found[2] or found[3]} {found[1] or found[4]}"
    return read_moment(text).day.replace(day=1)


def _degree_days(job: Job) -> None:
    stored = {row.month: row for row in job.utility.degree_days.all()}
    seen: dict[Hashable, tuple[int, object]] = {}
    for row in job.rows():
        with job.checking(row, "month"):
            month = _month(row)
            if _once(seen, month, row, row["degree_days"]):
                target = stored.get(month) or DegreeDays(utility=job.utility, month=month)
                _store(job, target, degree_days=row["degree_days"])


def _past_use(job: Job) -> None:
    sites = Numbered(say("property"), job.utility.properties.values_list("property_no", "pk"))
    stored = {
        (r.property_id, r.year): r for r in PastUse.objects.filter(property__utility=job.utility)
    }
    seen: dict[Hashable, tuple[int, object]] = {}
    for row in job.rows():
        with job.checking(row):
            if not (year := re.fullmatch(r"(\d{4})(?:[-/](?:\d\d|\d{4}))?", row["year"])):
                raise Refusal(
                    say("“{text}” is not a year. Write 2023 or 2023/24.", text=row["year"])
                )
            key = sites.get(row["property_no"]), int(year[1])
            energy = convert(row["energy"], energy_unit(row["unit"], "MWh"), "MWh")
            if _once(seen, key, row, energy):
                target = stored.get(key) or PastUse(property_id=key[0], year=key[1])
                _store(job, target, energy_mwh=energy)


DEGREE_DAYS = Importer.of(
    _degree_days,
    Column("month", "text", "date,måned,dato,periode", "filled"),
    Column("year", "text", "år"),
    Column("degree_days", "number", "graddage,graddagetal", "filled"),
)
PAST_USE = Importer.of(
    _past_use,
    PROPERTY_NO,
    Column("year", "text", "år,varmeår", "filled"),
    Column("energy", "number", "use,forbrug,årsforbrug,energi", "filled", unit_column="unit"),
    Column("unit", "text", "enhed"),
)
