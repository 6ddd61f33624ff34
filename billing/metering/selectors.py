"""Fetches what consumption is worked out from, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from billing.metering.logs import Estimating, MeterLog
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.supply.models import Property
from tariffs import store
from tariffs.engine import Climate, Tariff
from tariffs.engine.text import Label
from tariffs.models import Utility


def climate_of(utility: Utility) -> Climate:
    actual = dict(utility.degree_days.values_list("month", "degree_days"))
    return replace(store.normal_climate(utility), actual=actual)


def estimating(utility: Utility, tariff: Tariff | None = None) -> Estimating:
    price_days = {version.valid_from for version in tariff.versions} if tariff else set()
    climate = tariff.climate if tariff else climate_of(utility)
    return Estimating(climate, utility.max_carry_days, utility.max_gap_days, price_days)


def meters_by_property(property_ids: Collection[int]) -> dict[int, list[Meter]]:
    meters = defaultdict(list)
    for meter in Meter.objects.filter(property_id__in=property_ids).order_by("pk"):
        meters[meter.property_id].append(meter)
    for own in meters.values():
        own.sort(key=lambda meter: meter.installed_on or date.min)
    return meters


def logs_of(
    meters: Collection[Meter], *, since: date = date.min, until: date = date.max
) -> dict[int, MeterLog]:
    """Each meter's log, by the meter's id, with the readings from `since` through `until`."""
    samples: dict[int, list[Sample]] = defaultdict(list)
    in_review: dict[int, dict[date, Label]] = defaultdict(dict)
    readings = Reading.objects.filter(
        meter_id__in=[meter.pk for meter in meters], day__range=(since, until)
    ).order_by("meter_id", "day")
    accepted = readings.filter(status=Reading.Status.ACCEPTED)
    for meter_id, *values in accepted.values_list("meter_id", *Sample._fields):
        samples[meter_id].append(Sample(*values))
    doubted = readings.filter(status=Reading.Status.REVIEW)
    for meter_id, day, doubt in doubted.values_list("meter_id", "day", "doubt"):
        in_review[meter_id][day] = Label(doubt["da"], doubt["en"]) if doubt else Label("")
    return {m.pk: MeterLog(m, samples[m.pk], in_review[m.pk]) for m in meters}


def logs_of_property(site: Property, *, since: date = date.min) -> list[MeterLog]:
    return list(logs_of(meters_by_property([site.pk])[site.pk], since=since).values())
