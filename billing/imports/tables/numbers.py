"""Reads a column's numbers by the decimal mark that the file itself gives away."""

import re
from collections.abc import Callable
from decimal import Decimal

from billing.imports.tables.units import split_cell
from tariffs.common.inputs import read_number
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import LARGEST

_PLAIN = re.compile(r"[0-9]{1,9}(?:\.[0-9]{1,20})?").fullmatch
_EXPONENT = re.compile(r"-?[0-9](?:([.,])[0-9]{1,20})?[eE][+-]?[0-9]{1,2}").fullmatch
# Negative, as in (12,50) and 12,50-. But "12,-" is twelve kroner.
_AS_ACCOUNTANTS = re.compile(r"\(([0-9][0-9., ]*)\)|([0-9][0-9., ]*(?<=[0-9]))-").fullmatch
_CURRENCY = re.compile(r"^(?:kr\.?|dkk)\s*|\s*(?:kr\.?|dkk)$", re.IGNORECASE)


class Ambiguous(Refusal):
    """The file can be read in two ways. This stops the whole import, not just the row."""


def _both_ways(text: str) -> tuple[Decimal | None, Decimal | None]:
    text = _CURRENCY.sub("", text)
    if found := _AS_ACCOUNTANTS(text):
        text = f"-{found[1] or found[2]}"
    if found := _EXPONENT(text):
        number = Decimal(text.replace(",", "."))
        return None if found[1] == "," else number, None if found[1] == "." else number
    return read_number(text, "."), read_number(text, ",")


def mark_shown_by(text: str) -> str:
    """The decimal mark that `text` must have, or "" if it does not tell."""
    with_point, with_comma = _both_ways(text)
    if with_point is None and with_comma is None:
        with_point, with_comma = _both_ways(split_cell(text)[0])
    if (with_point is None) == (with_comma is None):
        return ""
    return "," if with_point is None else "."


def number_reader(mark: str, *, usual: str) -> Callable[[str], Decimal]:
    """`mark` is the column's decimal mark, if known. `usual` is the one its kind of file has."""

    def read(text: str) -> Decimal:
        if (mark or usual) == "." and _PLAIN(text):
            return Decimal(text)
        with_point, with_comma = _both_ways(text)
        number = with_comma if with_point is None else with_point
        if with_point is not None and with_comma is not None and with_point != with_comma:
            chosen = mark or (usual if usual and usual in text else "")
            if not chosen:
                raise Ambiguous(
                    say(
                        "“{text}” is ambiguous: it can be {small} or a thousand times that. Say "
                        "which decimal mark the file has (--decimal comma or --decimal point).",
                        text=text,
                        small=min(with_point, with_comma, key=abs),
                    )
                )
            number = with_point if chosen == "." else with_comma
        if number is None:
            raise Refusal(say("“{text}” is not a number.", text=text[:60]))
        return checked(number)

    return read


def checked(number: Decimal) -> Decimal:
    if not number.is_finite() or abs(number) > 1000 * LARGEST:
        raise Refusal(say("“{text}” is too large.", text=str(number)))
    return number


def whole(number: Decimal) -> int:
    if number % 1:
        raise Refusal(say("{code} must be a whole number, 1 or more.", code=number))
    return int(number)
