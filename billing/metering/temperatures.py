"""Mean flow and return temperatures, weighted by volume."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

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
            if covered and covered[-1].end == shared.start:
                shared = Period(covered.pop().start, shared.end)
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
    """(days, m³, m³ × °C) between neighbouring readings that touch `period`."""
    with_volume = [sample for sample in log.samples if sample.volume_m3 is not None]
    counted = [sample for sample in with_volume if getattr(sample, register) is not None]
    # Registers at 0 after the meter's first reading mean that it has no sensors.
    counted[1:] = [sample for sample in counted[1:] if getattr(sample, register)]
    uses_registers = len(counted) > 1
    for a, b in pairwise(counted if uses_registers else with_volume):
        if b.day <= period.start or a.day >= period.end:
            continue
        m3 = (b.volume_m3 or ZERO) - (a.volume_m3 or ZERO)
        if uses_registers:
            if not getattr(a, register) and a.volume_m3:
                continue
            m3_degrees = (getattr(b, register) - getattr(a, register)) / log.meter.e8_scale
        elif getattr(b, given):
            m3_degrees = getattr(b, given) * m3
        else:
            continue
        if m3 >= 0 and m3_degrees >= 0:  # Otherwise a register started over.
            yield Period(a.day, b.day), m3, m3_degrees


def _check(meter: Meter, mean_c: Decimal) -> None:
    if not PLAUSIBLE_C[0] <= mean_c <= PLAUSIBLE_C[1]:
        cause = say(
            "A mean temperature of {mean} °C is not plausible. Check the scale of E8 and E9.",
            mean=rounded(mean_c),
        )
        raise MeterTrouble(meter, cause)
