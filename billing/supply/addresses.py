"""Splits a Danish address as BBR wants it, and refuses what could be read in two ways."""

import re
from typing import NamedTuple

from tariffs.engine import Refusal, say

LONGEST_STREET = 40
# A street may hold a number that a word follows, as in "Christian 4 Vej" and "5. Juni Plads".
_HOUSE = re.compile(r"(.*?[^\W\d][.']?) ?0*([1-9]\d{0,2})(?: ?([a-z]))?(?:(?: ?,| ) ?(.+))?", re.I)
_FLAT = re.compile(
    r"(stuen|st|kælderen|kælder|kld|kl|k[2-9]|[1-9]\d?)"
    r"(?:\.? ?sal|\.)?"
    r"(?:(?:(?<=\.)|[ ,-]+|(?=t[vh]|mf))"
    r"(?:(?:dør|lejl|vær)\.? ?)?(t\.?[vh]|m\.?f|[a-z]?\d{1,4}|[a-z])\.?)?",
    re.I,
)
_VILLAGE = re.compile(r"[A-ZÆØÅ][^\d,/]{2,33}")


class Address(NamedTuple):
    street: str
    number: str
    floor: str = ""
    door: str = ""
    village: str = ""  # Supplerende bynavn.


def _flat(text: str) -> tuple[str, str] | None:
    if not (found := _FLAT.fullmatch(text)):
        return None if text else ("", "")
    floor = found[1].lower()
    floor = floor[:2] if floor[0] == "s" else "kl" if floor.isalpha() else floor
    return floor, (found[2] or "").lower().replace(".", "")


def _readings(text: str) -> list[Address]:
    found = []
    for start in [m.start() for m in re.finditer(r"[^\W\d][.']? ?\d", text)]:
        if "," in text[:start] or not (house := _HOUSE.fullmatch(text, start)):
            continue
        street, rest = text[:start] + house[1], house[4] or ""
        flat, _comma, village = (part.strip() for part in rest.rpartition(","))
        is_village = _VILLAGE.fullmatch(village) and "," in text and not _flat(village)
        if parts := _flat(flat if is_village else rest):
            number = house[2] + (house[3] or "").upper()
            found.append(Address(street, number, *parts, village if is_village else ""))
    return found


def split_address(text: str) -> Address:
    found = _readings(" ".join(text.split()))
    # "Søvej 4 A 2" is a flat at 4A, not number 2 in a street whose name ends in a letter.
    if not found or re.search(r"\d\W*\w?\W*$|\d\W+(?:og|til)$", found[0].street):
        raise Refusal(say("It cannot be split into street, number, floor and door."))
    if len(found[0].street) > LONGEST_STREET or len(found[0].door) > 4:
        raise Refusal(say("The street's name or the door is too long for BBR."))
    return found[0]
