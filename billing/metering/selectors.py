"""Fetches what consumption is worked out from, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date
from functools import cache

from billing.metering.logs import Estimating, MeterLog, Replaced
from billing.metering.models import CalculatedUse, Meter, Reading
from billing.metering.spans import samples_in
from billing.metering.thinning import thin_samples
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
    for meter in Meter.objects.filter(property__among=property_ids).order_by("pk"):
        meters[meter.property_id].append(meter)
    for own in meters.values():
        own.sort(key=lambda meter: meter.installed_on or date.min)
    return meters


def logs_of(
    meters: Collection[Meter],
    *,
    since: date = date.min,
    until: date = date.max,
    days: Callable[[Meter], Collection[date]] | None = None,
    temperatures: bool = True,
) -> dict[int, MeterLog]:
    """Each meter's log, by the meter's id, with the readings from `since` through `until`.

    Given the `days` that a meter will be asked about, and whether about `temperatures`, its log
    leaves out what those do not need. It answers any other question too, but at a query's cost.
    """
    ids = [meter.pk for meter in meters]
    in_review: dict[int, dict[date, Label]] = defaultdict(dict)
    doubted = Reading.objects.filter(
        meter__among=ids, day__range=(since, until), status=Reading.Status.REVIEW
    )
    for meter_id, day, doubt in doubted.order_by("day").values_list("meter_id", "day", "doubt"):
        in_review[meter_id][day] = Label(doubt["da"], doubt["en"]) if doubt else Label("")
    logs = {meter.pk: MeterLog(meter, [], in_review[meter.pk]) for meter in meters}
    calculated = CalculatedUse.objects.filter(meter__among=ids, last_day__gte=since)
    climate = cache(climate_of)
    for row in calculated.select_related("meter__utility"):
        log = logs[row.meter_id]
        log.replaced = [*log.replaced, Replaced(row, climate(row.meter.utility))]
    if days is None:
        for pk, samples in samples_in([(pk, since, until) for pk in logs]).items():
            logs[pk].samples = sorted(samples)
        return logs
    wanted = {meter.pk: (*days(meter), *logs[meter.pk].seams) for meter in meters}
    for pk, samples, left_out in thin_samples(wanted, since, until, temperatures=temperatures):
        logs[pk].samples, logs[pk].left_out = samples, left_out
    return logs


def logs_of_property(site: Property, *, since: date = date.min) -> list[MeterLog]:
    return list(logs_of(meters_by_property([site.pk])[site.pk], since=since).values())
