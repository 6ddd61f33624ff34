"""What the heat drivers of wmbusmeters call their figures. A figure's key ends in its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from billing.imports.tables.units import looks_like_unit
from billing.metering.registers import READ_PER_MWH

HEAT_DRIVERS = frozenset(
    (
        *("baylanheat", "c5isf", "cfecho2", "compact5", "dmesharky", "elf", "elf2", "enercal"),
        *("hydrocalm3", "hydrocalm4", "istaheat", "itronheat", "kamheat", "microclima"),
        *("pollucomf", "qheat", "qheat_55_us", "qheatv2", "qualcosonic", "sensostar", "sharky"),
        *("sharky774", "sharky775", "supercal", "ultraheat", "vario411", "vario451", "vario451mid"),
    )
)

# Each entry names the date, the energy and the volume. The first name that is there counts, so
# those that can only be heat come first.
_NOW = (
    "timestamp timestamp_utc timestamp_lt",
    "total_heat_energy total_heating heat total_energy_consumption total_energy total",
    "total_heating total_volume total_water volume total",
)
# Only where the driver takes the date and the figure from the same store in the meter.
_LOGGED = (
    (
        "target_date target_datetime",
        "target_heat_energy target_energy target_energy_consumption target",
        "target_volume target_water target",
    ),
    ("target_year_date", "target_year", ""),
    ("set_date", "energy_at_set_date", ""),
    ("set_date_1_date", "consumption_at_set_date_1", ""),
    ("old_date", "energy_at_old_date", ""),
    ("due_date", "due_energy_consumption", ""),
    ("key_date key_datetime", "key_date key_datetime", ""),
    ("last_month_date", "last_month_energy_consumption", ""),
    ("last_year_date", "last_year last_year_energy_consumption", ""),
    ("prev_month prev_month_datetime", "prev_1_month", "prev_1_month"),
    *((f"prev_{n}_month",) * 3 for n in range(1, 15)),
)
_STATUS = re.compile(
    r"(?!prev|last|target|histor)(?:\w+_)?(?:status|error_flags|error_codes?|info_codes?|alarms?)"
    r"|(?:current_)?(?:errors?|faults?|flags)|status_(?:flags|codes?|text)"
).fullmatch


class Register(NamedTuple):
    """The keys of one reading. Each is empty if the telegram has none."""

    date: str
    energy: str
    unit: str
    volume: str


class Keys(NamedTuple):
    now: Register
    logged: list[Register]
    statuses: list[str]
    has_other_energy: bool  # Under a name, or in a unit, that is not known.


@lru_cache(1024)
def keys_of(present: tuple[str, ...]) -> Keys:
    logged = [_register(present, *names) for names in _LOGGED]
    # In the walk-by telegram of qheatv2 the month's figure lands under the year's key.
    if logged[0].date and not logged[0].energy:
        logged = [register for register in logged if register.date != "target_year_date"]
    taken = {register.energy for register in logged}
    return Keys(
        _register(present, *_NOW),
        [register for register in logged if register.date and register.energy],
        [key for key in present if _STATUS(key)],
        any(looks_like_unit(key.rpartition("_")[2]) for key in present if key not in taken),
    )


def _register(present: tuple[str, ...], dates: str, energies: str, volumes: str) -> Register:
    spelt = {key.lower(): key for key in present}

    def first(keys: list[str]) -> str:
        return next((spelt[key] for key in keys if key in spelt), "")

    energy = first([f"{name}_{unit.lower()}" for name in energies.split() for unit in READ_PER_MWH])
    volume = first([f"{name}_{unit}" for name in volumes.split() for unit in ("m3", "l")])
    return Register(first(dates.split()), energy, energy.rpartition("_")[2], volume)
