"""Swapping a meter."""

from datetime import date

from django.db import transaction

from billing.metering import merging, registers, review, selectors
from billing.metering.logs import MeterTrouble
from billing.metering.merging import Incoming
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.supply.models import Property
from billing.supply.moves import lock_properties
from tariffs.common.voices import refusing_invalid
from tariffs.engine import say
from tariffs.engine.text import Message


@transaction.atomic
def change_meter(old: Meter, new: Meter, last: Sample, first: Sample) -> None:
    """Take `old` down at its reading `last`, and put the unsaved `new` up at `first`."""
    day = last.day
    lock_properties(Property.objects.filter(pk=old.property_id))
    old.refresh_from_db()
    if old.removed_on:
        raise MeterTrouble(old, say("It was taken down on {day}.", day=old.removed_on))
    later = old.readings.filter(day__gt=day, status=Reading.Status.ACCEPTED)
    if reading := next((r for r in later if r.energy != last.energy), None):
        raise MeterTrouble(
            old, say("It has a reading of {day}, after the change.", day=reading.day)
        )
    if day <= (old.installed_on or date.min):
        raise MeterTrouble(old, say("The meter was not in place on {day}.", day=day))
    samples = selectors.logs_of([old])[old.pk].samples
    before = next((sample for sample in reversed(samples) if sample.day < day), None)
    if doubt := registers.doubt_about(old, last, before, None):
        raise MeterTrouble(old, doubt)
    old.removed_on = day
    old.save(update_fields=["removed_on"])
    new.property, new.role, new.installed_on = old.property, old.role, day
    new.size_m3h = new.size_m3h or old.size_m3h
    with refusing_invalid():
        new.full_clean(exclude=["utility"])
    new.save()
    if doubt := registers.doubt_about(new, first, None, None):
        raise MeterTrouble(new, doubt)
    last = review.with_what_it_replaces(old, last)
    # A reading from the morning of the change would leave out that day's use on the old meter.
    old.readings.filter(day=day).update(status=Reading.Status.REJECTED)
    for meter, sample in ((old, last), (new, first)):
        reading = Reading(meter=meter, **sample._asdict())
        with refusing_invalid():
            reading.clean_fields()
        reading.save()


def complete_change(old: Meter, new: Meter, last: Sample, first: Sample) -> list[Message]:
    """Give a recorded change the figures that it lacks, and name them. Refuses any that differ."""
    day, added = last.day, []
    readings = [
        meter.readings.filter(day=day, status=Reading.Status.ACCEPTED).first()
        for meter in (old, new)
    ]
    for meter, reading, sample in zip((old, new), readings, (last, first), strict=True):
        if reading is None:
            raise MeterTrouble(meter, say("There is no reading near {day}.", day=day))
        kept = Incoming(
            review.sample_of(reading), reading.read_at, volume_at=reading.volume_read_at
        )
        both = merging.merged(kept, Incoming(sample, reading.read_at))
        if both is None or merging.differences(kept.sample, both.sample):
            raise differing(meter, merging.differences(kept.sample, sample))
        if news := merging.differences(kept.sample, both.sample, added=True):
            before, after = review.neighbours(meter, sample)
            for pair in ((before, both.sample), (both.sample, after)):
                if doubt := registers.volume_doubt(*pair):
                    raise MeterTrouble(meter, doubt)
            for name, value in both.sample._asdict().items():
                setattr(reading, name, value)
            with refusing_invalid():
                reading.clean_fields(exclude=["read_at", "volume_read_at", "doubt"])
            reading.save()
            added.append(say("Meter {meter}: {cause}", meter=meter.meter_no, cause=news))
    return added


def differing(meter: Meter, changes: list[Message]) -> MeterTrouble:
    return MeterTrouble(
        meter,
        say(
            "The change is recorded with other figures; correct them in the admin. "
            "The row differs in {changes}",
            changes=changes,
        ),
    )
