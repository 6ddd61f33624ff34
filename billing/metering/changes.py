"""Swapping a meter."""

from datetime import date

from django.db import transaction

from billing.metering import registers, selectors
from billing.metering.logs import MeterTrouble
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.supply.models import Property
from billing.supply.moves import lock_properties
from tariffs.common.voices import refusing_invalid
from tariffs.engine import say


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
    # A reading from the morning of the change would leave out that day's use on the old meter.
    old.readings.filter(day=day).update(status=Reading.Status.REJECTED)
    for meter, sample in ((old, last), (new, first)):
        reading = Reading(meter=meter, **sample._asdict())
        with refusing_invalid():
            reading.clean_fields()
        reading.save()
