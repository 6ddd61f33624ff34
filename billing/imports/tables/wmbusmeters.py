"""The JSON of wmbusmeters, as rows of a readings table."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any

from billing.imports.tables import json_log
from billing.imports.tables.dates import read_moment
from billing.imports.tables.telegram_keys import HEAT_DRIVERS, Register, keys_of
from billing.metering.registers import FIRST_LIKELY_DAY
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message

HEADER = ["meter_no", "date", "energy", "unit", "volume_m3", "e8", "e9", "meter_status"]
_LAST_LIKELY_YEAR = 2099  # A date that is not set has all its bits on, which is the year 2127.
_PART_OF_A_TELEGRAM = re.compile(r'"\s*:|^\{\s*(?:"|\w*$)')

_Telegram = dict[str, Any]


class Unread(list[str]):
    """The cells of a line that gave no reading, with the cause."""

    def __init__(self, cells: list[str], column: str, cause: Message) -> None:
        super().__init__(cells)
        self.column, self.cause = column, cause


class NotHeat(Unread):
    """A telegram from a water, electricity or cooling meter."""


class Noise(Unread):
    """A line of the program's own log."""


def rows(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    yield 0, HEADER
    logged: set[tuple[str, ...]] = set()
    for number, found in json_log.objects(lines):
        if isinstance(found, str):
            kind = Unread if _PART_OF_A_TELEGRAM.search(found) else Noise
            cause = say("This is not a whole telegram: {text}", text=found[:200])
            yield number, kind([*[""] * len(HEADER), found[:2000]], "", cause)
            continue
        for telegram in _unwrapped(found) or [found]:
            for row in _readings(telegram, logged):
                yield number, row


def _unwrapped(value: object, depth: int = 0) -> list[_Telegram]:
    """The telegrams in `value`, which may be an envelope around them."""
    if isinstance(value, dict) and "id" in value:
        return [value]
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [found for part in inner if depth < 3 for found in _unwrapped(part, depth + 1)]


def _readings(telegram: _Telegram, logged: set[tuple[str, ...]]) -> Iterator[list[str]]:
    keys = keys_of(tuple(key for key, value in telegram.items() if value is not None))
    meter, when = _text(telegram, "id"), _text(telegram, keys.now.date)
    if not _measures_heat(telegram):
        cause = say(
            "The telegram is not for heat, but for “{media}”.", media=_text(telegram, "media")
        )
        yield NotHeat(_padded(meter, when), "energy", cause)
        return
    status = " ".join(_text(telegram, key) for key in keys.statuses)
    if keys.now.energy:
        yield [
            *(meter, when, *_figures(telegram, keys.now)),
            *(_text(telegram, "forward_energy_m3c"), _text(telegram, "return_energy_m3c"), status),
        ]
    has_reading = bool(keys.now.energy)
    received = _day(when) if keys.logged else None
    for register in keys.logged:
        day = _logged_day(_text(telegram, register.date), received)
        # A meter that has logged nothing yet sends a placeholder date, or zeros.
        if not day or _number(telegram[register.energy]) <= 0:
            continue
        row = (meter, day, *_figures(telegram, register), "", "", "" if keys.now.energy else status)
        # Every telegram repeats what the meter has logged.
        if row not in logged or not has_reading:
            logged.add(row)
            yield list(row)
        has_reading = True
    if not has_reading or (keys.has_other_energy and not keys.now.energy):
        cause = say(
            "This is missing. No key of the telegram is known as heat in MWh, kWh, Wh, GJ or MJ: "
            "{keys}",
            keys=", ".join(telegram)[:400],
        )
        yield Unread([*_padded(meter, when), str(telegram)[:2000]], "energy", cause)


def _padded(meter: str, when: str) -> list[str]:
    return [meter, when, *[""] * (len(HEADER) - 2)]


def _measures_heat(telegram: _Telegram) -> bool:
    """An electricity meter and a cooling meter have the same keys for their energy."""
    media = _text(telegram, "media").lower()
    if not media or ("heat" in media and "cost" not in media):
        return True
    # Some heat meters send through a radio converter, or call one of their telegrams water.
    driver = _text(telegram, "driver") or _text(telegram, "meter")
    return driver in HEAT_DRIVERS and "cool" not in media and "electric" not in media


def _figures(telegram: _Telegram, register: Register) -> tuple[str, str, str]:
    volume = _text(telegram, register.volume)
    if register.volume.endswith("_l") and (litres := _number(volume)) > 0:
        volume = str(litres / 1000)
    return _text(telegram, register.energy), register.unit, volume


@lru_cache(4096)
def _logged_day(text: str, received: date | None) -> str:
    try:
        day, at = read_moment(text)
    except Refusal:
        return ""
    if day < FIRST_LIKELY_DAY or day.year > _LAST_LIKELY_YEAR:
        return ""
    # Many meters stamp the turn of a month with its last day.
    after = day + timedelta(days=1)
    is_end_of_day = (at.hour, at.minute) == (23, 59) if at else after.day == 1
    if is_end_of_day and received != day:
        return after.isoformat()
    return (at or day).isoformat()


def _day(text: str) -> date | None:
    try:
        return read_moment(text).day
    except Refusal:
        return None


def _number(value: object) -> Decimal:
    """0 for what is not a number."""
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        return Decimal(0)
    return number if number.is_finite() and number.adjusted() < 30 else Decimal(0)


def _text(telegram: _Telegram, key: str) -> str:
    value = telegram.get(key)
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None else str(value)
