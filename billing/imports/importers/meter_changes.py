"""Meter changes: the old meter's last reading and the new one's first."""

from billing.imports.importers.columns import DATE
from billing.imports.importers.energies import UNIT_ALIASES, Energies, check_volume_headings
from billing.imports.job import UNCHANGED, Importer, Job, check_fields
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.imports.tables.table import Row
from billing.imports.tables.units import energy_unit
from billing.metering.changes import change_meter, complete_change, differing
from billing.metering.merging import difference
from billing.metering.models import Meter
from billing.metering.registers import Sample, convert
from tariffs.engine import Refusal, say
from tariffs.engine.quantities import UNITS_PER_MWH
from tariffs.engine.text import Message

COLUMNS = (
    DATE,
    Column(
        "old_meter_no", "id", "gammel måler,gammelt målernr,gl målernr,nedtaget måler", "filled"
    ),
    Column(
        "old_energy", "number", "gammel aflæsning,slutaflæsning,slutstand", "filled", "old_unit"
    ),
    Column("new_meter_no", "id", "ny måler,nyt målernr,ny målernr,opsat måler", "filled"),
    Column("new_energy", "number", "ny aflæsning,startaflæsning,startstand", "filled", "new_unit"),
    Column("old_unit", "text", "gammel enhed"),
    Column("new_unit", "text", "ny enhed"),
    Column("unit", "text", UNIT_ALIASES),
    Column("old_volume_m3", "number", "old volume,gammel volumen"),
    Column("new_volume_m3", "number", "new volume,ny volumen"),
    *(
        Column(f"{side}_{register}", "number")
        for side in ("old", "new")
        for register in ("e8", "e9")
    ),
    Column("new_size_m3h", "number", "ny målerstørrelse"),
    Column("new_digits", "number", "nye cifre", whole=True),
    Column("new_e8_scale", "number"),
)


_DETAILS = {
    "size_m3h": say("size, m³/h"),
    "digits": say("digits before the decimal mark"),
    "e8_scale": say("scale of E8 and E9"),
}


def run(job: Job) -> None:
    meters = Numbered(say("meter"), ((meter.meter_no, meter) for meter in job.utility.meters.all()))
    olds, news = (Energies(job.table, f"{side}_energy", f"{side}_unit") for side in ("old", "new"))
    check_volume_headings(job.table)
    for row in sorted(job.rows(), key=lambda row: row["date"]):
        with job.checking(row):
            old, known = meters.get(row["old_meter_no"]), meters.find(row["new_meter_no"])
            both, stated = energy_unit(row["unit"], ""), news.unit_of(row)
            # No meter is registered in Wh or MJ, and the old unit is what staff expect.
            unit = stated if stated in UNITS_PER_MWH else old.unit
            new = known or Meter(
                meter_no=row["new_meter_no"],
                unit=unit,
                size_m3h=row["new_size_m3h"],
                digits=row["new_digits"],
                e8_scale=row["new_e8_scale"] or 1,
            )
            last = _sample(row, "old", olds.unit_of(row) or both, old)
            first = _sample(row, "new", stated or both, new)
            if known:
                _compare(job, row, (old, known), (last, first), stated)
                continue
            change_meter(old, new, last, first)
            meters.add(new.meter_no, new)
            job.count(say("Meters changed"))
            if (stated or both or unit) != unit:
                cause = say("Meter {meter} is registered in {unit}.", meter=new.meter_no, unit=unit)
                job.notes.append(job.table.fault(row.number, "", cause).message)


def _sample(row: Row, side: str, unit: str, meter: Meter) -> Sample:
    energy = convert(row[f"{side}_energy"], unit or meter.unit, meter.unit)
    return Sample(row["date"], energy, *(row[f"{side}_{n}"] for n in ("volume_m3", "e8", "e9")))


def _compare(
    job: Job, row: Row, meters: tuple[Meter, Meter], samples: tuple[Sample, Sample], unit: str
) -> None:
    """A row for a change that is recorded may add to it, but not alter it."""
    old, new = meters
    if (
        old.property_id != new.property_id
        or not old.removed_on
        or old.removed_on != new.installed_on
    ):
        raise Refusal(
            say("Meter {meter} is known already, and not from this change.", meter=new.meter_no)
        )
    changes: list[Message] = []
    added: list[Message] = []
    if row["date"] != old.removed_on:
        changes.append(difference(say("date"), old.removed_on, row["date"]))
    if unit in UNITS_PER_MWH and unit != new.unit:
        changes.append(difference(say("unit"), new.unit, unit))
    for name, what in _DETAILS.items():
        stored, given = getattr(new, name), row[f"new_{name}"]
        if given is not None and given != stored:
            (added if stored is None else changes).append(difference(what, stored, given))
            setattr(new, name, given if stored is None else stored)
    if changes:
        raise differing(new, changes)
    if added:
        check_fields(new)
        new.save()
        added = [say("Meter {meter}: {cause}", meter=new.meter_no, cause=added)]
    added += complete_change(old, new, *samples)
    job.count(say("Meter changes added to") if added else UNCHANGED)
    job.notes += [job.table.fault(row.number, "", cause).message for cause in added]


IMPORTER = Importer.of(run, *COLUMNS)
