"""Meter changes: the old meter's last reading and the new one's first."""

from billing.imports.importers.columns import DATE
from billing.imports.job import UNCHANGED, Importer, Job, energy_unit
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.imports.tables.table import Row
from billing.metering.changes import change_meter
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample, convert
from tariffs.engine import Refusal, say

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


def run(job: Job) -> None:
    meters = Numbered(say("meter"), ((meter.meter_no, meter) for meter in job.utility.meters.all()))
    for row in sorted(job.rows(), key=lambda row: row["date"]):
        with job.checking(row):
            old = meters.get(row["old_meter_no"])
            energy = convert(row["old_energy"], energy_unit(row["old_unit"], old.unit), old.unit)
            last, first = _sample(row, "old")._replace(energy=energy), _sample(row, "new")
            if known := meters.find(row["new_meter_no"]):
                _check_same_change(old, known, last, first)
                job.count(UNCHANGED)
                continue
            new = Meter(
                meter_no=row["new_meter_no"],
                unit=energy_unit(row["new_unit"], old.unit),
                size_m3h=row["new_size_m3h"],
                digits=row["new_digits"],
                e8_scale=row["new_e8_scale"] or 1,
            )
            change_meter(old, new, last, first)
            meters.add(new.meter_no, new)
            job.count(say("Meters changed"))


def _sample(row: Row, side: str) -> Sample:
    return Sample(row["date"], *(row[f"{side}_{n}"] for n in ("energy", "volume_m3", "e8", "e9")))


def _check_same_change(old: Meter, new: Meter, last: Sample, first: Sample) -> None:
    recorded = all(
        meter.readings.filter(day=s.day, energy=s.energy, status=Reading.Status.ACCEPTED).exists()
        for meter, s in ((old, last), (new, first))
    )
    if not (recorded and old.removed_on == new.installed_on == last.day):
        raise Refusal(
            say("Meter {meter} is known already, and not from this change.", meter=new.meter_no)
        )


IMPORTER = Importer.of(run, *COLUMNS)
