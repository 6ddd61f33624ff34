"""Units of energy, wherever a file states them: in a heading, in a column or after a number."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from billing.metering.registers import READ_PER_MWH
from tariffs.engine import Refusal, say

_KNOWN = {unit.casefold(): unit for unit in READ_PER_MWH}
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_UNIT_WORD = re.compile(
    r"(?<![^\W_])(?:(?:i|in)[\s_]+)?"
    r"((?:[x×*]\s?)?(?:10+\s?)?"
    r"(?:[kmgt]?(?:wh?|j|cal)|(?:k|m|mm)?btu|therms?|(?:kilo|mega|giga)?(?:joules?|watt\w*))"
    r"(?:\s?[x×*/]\s?\w+)?)(?![^\W_])",
    re.IGNORECASE,
)
_JOINED = re.compile(r"(?i:[km]wh|[gm]j|[kmg]cal)$|G?Wh$|(?<![gG])(?i:wh)$")
# What a heading can have in brackets that says nothing of the unit, or of which energy it is.
_REMARK = re.compile(
    r"[(\[]\s*(?:e1|total|i alt|akk\w*\.?|cumulative|varme|heat|primo|ultimo|20\d\d)?\s*[)\]]",
    re.IGNORECASE,
)
_AFTER_NUMBER = re.compile(r"(.*\d)\s*([^\W\d_][^\d\s]{0,11}3?)")


class Measured(Decimal):
    """A number whose own cell names its unit."""

    unit: str


@lru_cache(256)
def unit_named(text: object) -> str | None:
    letters = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)))
    return _KNOWN.get(letters.casefold())


def energy_unit(text: str | None, default: str) -> str:
    if not text:
        return default
    if unit := unit_named(text):
        return unit
    raise Refusal(say("“{text}” is not a unit. Write MWh, kWh, Wh, GJ or MJ.", text=text[:60]))


def looks_like_unit(text: str) -> bool:
    """Whether `text` is a unit of energy or power, be it one that we read or not."""
    return bool(_UNIT_WORD.fullmatch(text.strip(" ()[]")))


@lru_cache(1024)
def split_heading(heading: str) -> tuple[str, str]:
    """'Energi [mj]' is ('Energi', 'MJ'). A unit that we do not know comes back as written."""
    name = _REMARK.sub(" ", unicodedata.normalize("NFKC", heading)).strip()
    stated = []
    for found in _BRACKETS.finditer(name):
        if _UNIT_WORD.search(found[1]):
            stated.append(found[1].strip())
            name = name.replace(found[0], " ")
    stated += _UNIT_WORD.findall(name)
    name = _UNIT_WORD.sub(" ", name).strip()
    if not stated and (joined := _JOINED.search(name)):
        name, stated = name[: joined.start()], [joined[0]]
    # Beside a unit, other brackets are part of the name: 'Energi (køling) kWh' is not the heat.
    if not stated:
        name, stated = _BRACKETS.sub(" ", name).strip(), _BRACKETS.findall(name)
    unit = " ".join(dict.fromkeys(stated)).strip()
    return name, unit_named(re.sub(r"^in? ", "", unit)) or unit


def with_unit(read: Callable[[Any], Decimal], name: str, *, energy: bool) -> Callable[[Any], Any]:
    """Lets the number reader of the column `name` take '19,1 MWh' or '700 m³'."""
    if not energy and not name.endswith("_m3"):
        return read

    def read_with_unit(cell: Any) -> Decimal:
        if not isinstance(cell, str) or (cell[-1].isdigit() and "m" not in cell.lower()):
            return read(cell)
        number, unit = split_cell(cell)
        if not unit:
            return read(cell)
        if not energy:
            return read(number if unit.lower() == "m3" else cell)
        measured = Measured(read(number))
        measured.unit = energy_unit(unit, "")
        return measured

    return read_with_unit


def split_cell(text: str) -> tuple[str, str]:
    """'19,1 MWh' is ('19,1', 'MWh')."""
    found = _AFTER_NUMBER.fullmatch(text.replace("³", "3"))
    is_exponent = found and found[2].lower() in ("e3", "e+3", "e-3")
    return (found[1], found[2]) if found and not is_exponent else (text, "")
