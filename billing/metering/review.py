"""What staff decide about a single reading."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.metering import registers
from billing.metering.logs import MeterTrouble
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from tariffs.engine import say
from tariffs.engine.text import Message

ACCEPTED = Reading.Status.ACCEPTED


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


@transaction.atomic
def accept(reading: Reading) -> None:
    """It takes the place of any other reading on its day."""
    meter = reading.meter
    meter.readings.filter(day=reading.day).update(status=Reading.Status.REJECTED)
    if cause := objection(meter, sample_of(reading)):
        raise MeterTrouble(meter, cause)
    reading.status = ACCEPTED
    reading.save(update_fields=["status"])


def reject(reading: Reading) -> None:
    reading.status = Reading.Status.REJECTED
    reading.save(update_fields=["status"])


def accept_estimate(meter: Meter, day: date, energy: Decimal, volume_m3: Decimal | None) -> Reading:
    """It counts as a reading from now on, shown as calculated, until a real one replaces it."""
    sample = Sample(day, energy, volume_m3, source=Reading.Source.ESTIMATE)
    if cause := objection(meter, sample):
        raise MeterTrouble(meter, cause)
    return Reading.objects.create(meter=meter, **sample._asdict())
