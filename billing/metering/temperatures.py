"""Mean flow and return temperatures, weighted by volume."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from billing.metering.logs import MeterLog, MeterTrouble
from billing.metering.models import Meter
from tariffs.engine import Climate, Period, say
from tariffs.engine.money import ONE, ZERO, rounded

# Outside this, the scale of E8 and E9 is wrong by a factor of ten.
PLAUSIBLE_C = (Decimal(12), Decimal(130))


class Temperatures(NamedTuple):
    flow_c: Decimal | None = None
    return_c: Decimal | None = None


def mean_temperatures(logs: Iterable[MeterLog], period: Period, climate: Climate) -> Temperatures:
    """Raises MeterTrouble where a meter's figures cannot be temperatures."""
    heat = [log for log in logs if log.meter.role == Meter.Role.HEAT]
    for log in heat:
        log.serve(period.start, period.end, *log.seams)
        if log.left_out and log.left_out.has_means:
            log.fill()
    return Temperatures(
        _mean(heat, period, climate, "e8", "flow_temp_c"),
        _mean(heat, period, climate, "e9", "return_temp_c"),
    )


def _mean(
    logs: list[MeterLog], period: Period, climate: Climate, register: str, given: str
) -> Decimal | None:
    volume = degrees = ZERO
    covered: list[Period] = []
    for log in logs:
        own_volume = own_degrees = ZERO
        for interval, m3, m3_degrees in _intervals(log, period, register, given):
            shared = interval.overlap(period) or interval
            part = ONE if shared == interval else climate.share(shared) / climate.share(interval)
            own_volume += m3 * part
            own_degrees += m3_degrees * part
            covered.append(shared)
        if own_volume and own_degrees:
            _check(log.meter, own_degrees / own_volume)
            volume, degrees = volume + own_volume, degrees + own_degrees
    if not volume:
        return None
    # A few weeks' temperatures must not decide a whole year's bonus or surcharge.
    unknown = sum(climate.share(gap) for gap in period.without(covered))
    return None if unknown and 2 * unknown > climate.share(period) else rounded(degrees / volume)


def _intervals(
    log: MeterLog, period: Period, register: str, given: str
) -> Iterator[tuple[Period, Decimal, Decimal]]:
    """(days, m³, m³ × °C). Steps that follow each other within `period` are added up exactly, so
    the result is the same however many readings lie between."""
    total, mean = attrgetter(register), attrgetter(given)
    with_volume = [sample for sample in log.samples if sample.volume_m3 is not None]
    counted = [sample for sample in with_volume if total(sample) is not None]
    # Registers at 0 after the meter's first reading mean that it has no sensors.
    counted[1:] = filter(total, counted[1:])
    uses_registers, (start, end) = len(counted) > 1, (period.start, period.end)
    steps: list[list[Any]] = []
    for a, b in pairwise(counted if uses_registers else with_volume):
        if b.day <= start or a.day >= end or (log.replaced and log.replaced_on(a.day)):
            continue
        m3 = (b.volume_m3 or ZERO) - (a.volume_m3 or ZERO)
        if uses_registers:
            if not total(a) and a.volume_m3:
                continue
            m3_degrees = total(b) - total(a)
        elif mean(b):
            m3_degrees = mean(b) * m3
        else:
            continue
        if m3 < 0 or m3_degrees < 0:  # A register started over.
            continue
        if steps and steps[-1][1] == a.day and steps[-1][0] >= start and b.day <= end:
            last = steps[-1]
            last[1:] = b.day, last[2] + m3, last[3] + m3_degrees
        else:
            steps.append([a.day, b.day, m3, m3_degrees])
    scale = log.meter.e8_scale if uses_registers else ONE
    return ((Period(first, last), m3, degrees / scale) for first, last, m3, degrees in steps)


def _check(meter: Meter, mean_c: Decimal) -> None:
    if not PLAUSIBLE_C[0] <= mean_c <= PLAUSIBLE_C[1]:
        cause = say(
            "A mean temperature of {mean} °C is not plausible. Check the scale of E8 and E9.",
            mean=rounded(mean_c),
        )
        raise MeterTrouble(meter, cause)
