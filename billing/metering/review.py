"""What staff decide about a single reading."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from billing.metering import merging, registers, selectors
from billing.metering.logs import MeterTrouble
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.supply.expectations import usual_yearly_mwh
from tariffs.engine import Period, say
from tariffs.engine.money import rounded
from tariffs.engine.quantities import UNITS_PER_MWH
from tariffs.engine.text import Message

ACCEPTED = Reading.Status.ACCEPTED
UNUSUAL = Decimal(3)  # This many times more or less than expected.


def sample_of(reading: Reading) -> Sample:
    return Sample(*(getattr(reading, name) for name in Sample._fields))


def neighbours(
    meter: Meter, sample: Sample, except_pk: int | None = None
) -> tuple[Sample | None, Sample | None]:
    others = meter.readings.filter(status=ACCEPTED).exclude(pk=except_pk or 0).order_by("day")
    before, after = (
        others.filter(day__lt=sample.day).last(),
        others.filter(day__gt=sample.day).first(),
    )
    return sample_of(before) if before else None, sample_of(after) if after else None


def objection(meter: Meter, sample: Sample, *, except_pk: int | None = None) -> Message | None:
    """Staff may overrule a doubt, but not make a register fall or have two values at once."""
    if meter.readings.filter(status=ACCEPTED, day=sample.day).exclude(pk=except_pk or 0).exists():
        return say("The meter has an accepted reading on this day.")
    before, after = neighbours(meter, sample, except_pk)
    for first, last in ((before, sample), (sample, after)):
        if first and last and registers.advance(meter, first.energy, last.energy) is None:
            return registers.falling(meter, first, last)
    return None


def second_thoughts(
    meter: Meter, sample: Sample, *, except_pk: int | None = None
) -> Message | None:
    """Why staff should look at a figure again, though it can be right."""
    before, after = neighbours(meter, sample, except_pk)
    if doubt := registers.doubt_about(meter, sample, before, after):
        return doubt
    if before is None or meter.role != Meter.Role.HEAT:
        return None
    climate, per_mwh = selectors.climate_of(meter.utility), UNITS_PER_MWH[meter.unit]
    yearly = usual_yearly_mwh(meter.property) * per_mwh
    year_before, _after = neighbours(meter, before._replace(day=before.day - timedelta(days=300)))
    if year_before and (then := registers.advance(meter, year_before.energy, before.energy)):
        yearly = max(yearly, then / climate.share(Period(year_before.day, before.day)))
    expected = yearly * climate.share(Period(before.day, sample.day))
    used = registers.advance(meter, before.energy, sample.energy) or Decimal(0)
    if used <= max(expected * UNUSUAL, expected + per_mwh):
        return None
    return say(
        "That is {used} {unit} since {day}, where about {expected} was expected.",
        used=used,
        unit=meter.unit,
        day=before.day,
        expected=rounded(expected, 1),
    )


def with_what_it_replaces(meter: Meter, sample: Sample) -> Sample:
    """`sample` with the volume, E8 and E9 that only another reading of its day has."""
    before, after = neighbours(meter, sample)
    rivals = meter.readings.filter(day=sample.day).exclude(status=Reading.Status.REJECTED)
    for rival in rivals.order_by("status", "pk"):
        if rival.status == ACCEPTED or rival.energy == sample.energy:
            fuller = merging.inheriting(sample, sample_of(rival))
            if not registers.volume_doubt(before, fuller) and not registers.volume_doubt(
                fuller, after
            ):
                sample = fuller
    return sample


@transaction.atomic
def accept(reading: Reading) -> None:
    """It takes the place of any other reading on its day."""
    meter = reading.meter
    sample = with_what_it_replaces(meter, sample_of(reading))
    meter.readings.filter(day=reading.day).update(status=Reading.Status.REJECTED)
    if cause := objection(meter, sample):
        raise MeterTrouble(meter, cause)
    for name, value in sample._asdict().items():
        setattr(reading, name, value)
    reading.status = ACCEPTED
    reading.save(update_fields=["status", *Sample._fields])


def reject(reading: Reading) -> None:
    reading.status = Reading.Status.REJECTED
    reading.save(update_fields=["status"])


def accept_estimate(meter: Meter, day: date, energy: Decimal, volume_m3: Decimal | None) -> Reading:
    """It counts as a reading from now on, shown as calculated, until a real one replaces it."""
    sample = Sample(day, energy, volume_m3, source=Reading.Source.ESTIMATE)
    if cause := objection(meter, sample):
        raise MeterTrouble(meter, cause)
    return Reading.objects.create(meter=meter, **sample._asdict())
