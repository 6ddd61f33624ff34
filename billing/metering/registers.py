"""Cumulative registers: units, starting over at zero, and what is plausible."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.metering.models import Meter
from billing.supply.expectations import in_standard_houses
from tariffs.engine.money import rounded
from tariffs.engine.quantities import UNITS_PER_MWH
from tariffs.engine.text import Message, say

# Full flow around the clock, cooled by 100 °C, is 2.8 MWh a day for each m³/h. Meters pass twice
# their rated flow at a pinch, which no installation keeps up at that cooling.
MAX_MWH_A_DAY_PER_M3H = Decimal(3)
_HOUSE_M3H = Decimal("1.5")
# A clock that has lost its power starts over in 1970, 1980, 2000 or 2001.
FIRST_LIKELY_DAY = date(2002, 1, 1)
# A file can give energy in more units than a meter is registered in.
READ_PER_MWH = UNITS_PER_MWH | {"Wh": Decimal(1_000_000), "MJ": Decimal(3600)}


class Sample(NamedTuple):
    """A reading without the weight of a model instance."""

    day: date
    energy: Decimal
    volume_m3: Decimal | None = None
    e8: Decimal | None = None
    e9: Decimal | None = None
    flow_temp_c: Decimal | None = None
    return_temp_c: Decimal | None = None
    source: str = "import"


def convert(energy: Decimal, unit: str, to: str) -> Decimal:
    if unit == to:
        return energy
    return rounded(energy * READ_PER_MWH[to] / READ_PER_MWH[unit], 9 if to == "MWh" else 6)


def capacity(meter: Meter) -> Decimal | None:
    """The value at which the register starts over."""
    return Decimal(10) ** meter.digits if meter.digits else None


def most_a_day(meter: Meter) -> Decimal:
    """In MWh. A meter whose size is not given is taken to fit its property's area."""
    size = meter.size_m3h or _HOUSE_M3H * in_standard_houses(meter.property)
    return size * MAX_MWH_A_DAY_PER_M3H


def advance(meter: Meter, before: Decimal, after: Decimal) -> Decimal | None:
    """How far the register moved, or None if it went backwards."""
    if after >= before:
        return after - before
    full = capacity(meter)
    # Only a fall from near the top to near the bottom can be a register that started over.
    if full and before < full and full - before + after <= full / 4:
        return full - before + after
    return None


def doubt_about(
    meter: Meter, reading: Sample, before: Sample | None, after: Sample | None
) -> Message | None:
    """Why `reading` is hard to believe between its accepted neighbours, if it is."""
    if reading.day < FIRST_LIKELY_DAY:
        return clock_doubt(reading.day)
    if not (meter.installed_on or date.min) <= reading.day <= (meter.removed_on or date.max):
        return say("The meter was not in place on {day}.", day=reading.day)
    full = capacity(meter)
    if full and reading.energy >= full:
        return say(
            "{energy} has more than the meter's {digits} digits.",
            energy=reading.energy,
            digits=meter.digits,
        )
    return (before and step_doubt(meter, before, reading)) or (
        after and step_doubt(meter, reading, after)
    )


def clock_doubt(day: date) -> Message:
    return say("{day} is so long ago that the clock has probably been reset.", day=day)


def step_doubt(meter: Meter, before: Sample, after: Sample) -> Message | None:
    used = advance(meter, before.energy, after.energy)
    if used is None:
        return falling(meter, before, after)
    a_day = used / UNITS_PER_MWH[meter.unit] / max((after.day - before.day).days, 1)
    # The first test spares nearly every reading the query for its property's area.
    if (meter.size_m3h or a_day > _HOUSE_M3H * MAX_MWH_A_DAY_PER_M3H) and a_day > most_a_day(meter):
        facts = {"used": used, "unit": meter.unit, "first": before.day, "last": after.day}
        if meter.size_m3h:
            return say(
                "{used} {unit} from {first} to {last} is more than a meter of this size can pass. "
                "Check the unit and the decimal mark.",
                **facts,
            )
        return say(
            "{used} {unit} from {first} to {last} is too much for a property of this area. "
            "Check the unit and the decimal mark, or give the meter its size.",
            **facts,
        )
    return volume_doubt(before, after)


def volume_doubt(before: Sample | None, after: Sample | None) -> Message | None:
    if (
        before
        and after
        and before.volume_m3
        and after.volume_m3
        and before.volume_m3 / 10 < after.volume_m3 < before.volume_m3
    ):
        return say(
            "The volume falls from {before} m³ on {first} to {after} m³ on {last}.",
            before=before.volume_m3,
            after=after.volume_m3,
            first=before.day,
            last=after.day,
        )
    return None


def falling(meter: Meter, before: Sample, after: Sample) -> Message:
    return say(
        "The reading falls from {before} {unit} on {first} to {after} {unit} on {last}.",
        before=before.energy,
        after=after.energy,
        unit=meter.unit,
        first=before.day,
        last=after.day,
    )
