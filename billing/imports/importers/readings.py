"""Meter readings. Good rows are kept; the rest wait for staff."""

import hashlib
import json
import marshal
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import date, datetime
from decimal import Decimal
from tempfile import TemporaryFile
from typing import Any

from django.db import transaction

from billing.imports.importers.columns import METER_NO
from billing.imports.job import UNCHANGED, Importer, Job, energy_unit
from billing.imports.models import HeldRow
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.imports.tables.table import Row
from billing.metering.intake import Incoming, take_in
from billing.metering.models import Meter
from billing.metering.registers import Sample, convert
from billing.supply.models import HAS_DAYS, Agreement
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import HOTTEST_C
from tariffs.models import Utility

COLUMNS = (
    METER_NO,
    Column(
        "date",
        "moment",
        "timestamp,time,dato,tidspunkt,aflæsningsdato,aflæsningstidspunkt,aflæst",
        "filled",
    ),
    Column(
        "energy",
        "number",
        "reading,e1,aflæsning,energi,målerstand,tællerstand,varmeenergi,energi 1 varmeenergi",
        "filled",
        unit_column="unit",
    ),
    Column("unit", "text", "enhed,energienhed"),
    Column("volume_m3", "number", "volume,v1,m3,volumen,volumen m3,volumen 1,vandmængde,vand m3"),
    Column("e8", "number", "energi 8"),
    Column("e9", "number", "energi 9"),
    Column("flow_temp_c", "number", "gns fremløb,middel fremløb,gennemsnitlig fremløbstemperatur"),
    Column("return_temp_c", "number", "gns retur,middel retur,gennemsnitlig returtemperatur"),
    Column("meter_status", "text", "infokode,infokoder"),
)
FIGURES = ("energy", "volume_m3", "e8", "e9", "flow_temp_c", "return_temp_c")
ROWS_IN_MEMORY = 50_000
HARMLESS_STATUS = {"OK", "0", "LOW_BATTERY_LEVEL"}
# A later app adds what it does about new readings. It gets the day and the properties' ids.
AFTERWARDS: list[Callable[[Utility, date, set[int]], None]] = []


class _Spool:
    """Sorts rows by meter through temporary files, so that a file of any order streams."""

    def __init__(self, files: ExitStack, rows: int, meters: int) -> None:
        count = min(rows // ROWS_IN_MEMORY + 1, max(meters, 1))
        self._files = [files.enter_context(TemporaryFile()) for _ in range(count)]  # noqa: SIM115
        self._waiting: list[list[tuple[object, ...]]] = [[] for _ in range(count)]
        self._meters = max(meters, 1)

    def add(self, meter_index: int, record: tuple[object, ...]) -> None:
        bucket = meter_index * len(self._files) // self._meters
        waiting = self._waiting[bucket]
        waiting.append(record)
        if len(waiting) == 1000:
            marshal.dump(marshal.dumps(waiting), self._files[bucket])
            waiting.clear()

    def buckets(self) -> Iterator[list[tuple[object, ...]]]:
        for file, waiting in zip(self._files, self._waiting, strict=True):
            size, records = file.tell(), []
            file.seek(0)
            while file.tell() < size:
                records += marshal.loads(marshal.load(file))
            yield records + waiting


def run(job: Job) -> None:
    meters = list(job.utility.meters.order_by("pk").values_list("meter_no", "pk", "unit"))
    index = Numbered(say("meter"), ((row[0], position) for position, row in enumerate(meters)))
    held = _HeldRows(job)
    with ExitStack() as files:
        spool = _Spool(files, job.table.row_count, len(meters))
        for row in job.all_rows():
            if not row.faults and (found := _record(job, row, index, meters)):
                spool.add(*found)
            held.note(row)
        held.store()
        sites = {site for records in spool.buckets() for site in _store(job, records)}
    for act in AFTERWARDS if sites else ():
        # The readings are stored by then, so a failure is logged and does not fail the import.
        transaction.on_commit(lambda act=act: act(job.utility, job.today, sites), robust=True)  # type: ignore[misc]


def _record(
    job: Job, row: Row, index: Numbered[int], meters: list[tuple[str, int, str]]
) -> tuple[int, tuple[object, ...]] | None:
    values, column = row.values, "meter_no"
    try:
        position = index.get(values["meter_no"])
        _number, meter_id, own_unit = meters[position]
        column = "unit"
        values["energy"] = convert(values["energy"], energy_unit(row["unit"], own_unit), own_unit)
        figures = []
        for column in FIGURES:
            figure = values.get(column)
            if figure is not None and figure < 0:
                raise Refusal(say("This cannot be negative."))
            if figure and column.endswith("_c") and figure > HOTTEST_C:
                raise Refusal(say("“{text}” is too large.", text=figure))
            figures.append(None if figure is None else str(figure))
    except Refusal as refusal:
        row.faults.append(job.table.fault(row.number, column, refusal.messages))
        return None
    day, at = values["date"]
    status = values.get("meter_status")
    flags = (
        " ".join(f for f in status.split() if f.upper() not in HARMLESS_STATUS) if status else ""
    )
    return position, (meter_id, row.number, day.toordinal(), at and at.isoformat(), flags, figures)


def _store(job: Job, records: list) -> set[int]:
    """Returns the ids of the properties that got new readings."""
    incoming: dict[int, list[Incoming]] = defaultdict(list)
    for meter_id, number, ordinal, at, flags, figures in records:
        values: list[Any] = [figure and Decimal(figure) for figure in figures]
        sample = Sample(date.fromordinal(ordinal), *values)
        incoming[meter_id].append(
            Incoming(sample, at and datetime.fromisoformat(at), number, flags)
        )
    if not incoming:
        return set()
    meters = job.utility.meters.filter(pk__range=(min(incoming), max(incoming)))
    outcome = take_in({m: incoming[m.pk] for m in meters if m.pk in incoming}, today=job.today)
    job.count(say("Readings stored"), outcome.stored)
    job.count(UNCHANGED, outcome.known)
    job.count(say("Passed over for an earlier one the same day"), outcome.later_that_day)
    job.count(say("Readings awaiting review"), len(outcome.doubted))
    for meter, reading, doubt in outcome.doubted:
        cause = say(
            "Meter {meter} of {customer}: {doubt}",
            meter=meter.meter_no,
            customer=_holder(meter, reading.sample.day),
            doubt=doubt,
        )
        job.record([job.table.fault(reading.row, "energy", cause)])
    read = {meter_id for meter_id, _reading in outcome.accepted}
    return {meter.property_id for meter in meters if meter.pk in read}


def _holder(meter: Meter, day: date) -> object:
    agreements = Agreement.objects.filter(
        HAS_DAYS, property_id=meter.property_id, moved_in__lte=day
    )
    agreement = agreements.select_related("customer").order_by("moved_in").last()
    return agreement.customer if agreement else meter.property


class _HeldRows:
    """Keeps unreadable rows for staff, and lets go of one when it can be read after all."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.stored = dict(job.utility.held_rows.values_list("fingerprint", "done"))
        self.any_open = not all(self.stored.values())
        self.new: dict[str, HeldRow] = {}
        self.mended: list[str] = []

    def note(self, row: Row) -> None:
        if not (row.faults or self.any_open):
            return
        job, cells = self.job, self.job.table.texts(row)
        content = json.dumps(cells or [str(cell) for cell in row.cells], sort_keys=True)
        fingerprint = hashlib.sha256(content.encode()).hexdigest()
        if not row.faults:
            self.mended += [fingerprint] * (fingerprint in self.stored)
        elif self.stored.get(fingerprint):
            job.count(UNCHANGED)
        else:
            job.record(row.faults)
            job.count(say("Unreadable rows"))
            if fingerprint not in self.stored:
                self.new[fingerprint] = HeldRow(
                    utility=job.utility,
                    fingerprint=fingerprint,
                    file_name=job.file_name[:255],
                    row=row.number,
                    cells=cells,
                    cause=in_all_languages([fault.message for fault in row.faults]),
                )

    def store(self) -> None:
        HeldRow.objects.bulk_create(self.new.values())
        self.job.utility.held_rows.filter(fingerprint__in=self.mended).update(done=True)


IMPORTER = Importer(lambda _utility: COLUMNS, run, max_rows=5_000_000, keeps_good_rows=True)
