"""Template filters for amounts, quantities and stored texts. Loaded in every template."""

import re
from datetime import date
from decimal import Decimal

from django import template
from django.utils import dateformat

from tariffs.common.countries import country_name
from tariffs.common.voices import pick, spoken, voice
from tariffs.engine.quantities import METER_DECIMALS

register = template.Library()
register.filter("pick", pick)
register.filter("spoken", spoken)
register.filter("country", country_name)


@register.filter
def money(value: Decimal | str) -> str:
    return voice().number(Decimal(value), min_places=2, max_places=2)


@register.filter
def kr(value: Decimal | str) -> str:
    return f"{money(value)}\N{NO-BREAK SPACE}{'kr.' if voice().language == 'da' else 'kr'}"


@register.filter
def unit_price(value: Decimal | str) -> str:
    return voice().number(Decimal(value), min_places=2)


@register.filter
def number(value: Decimal | str | int, places: int = 6) -> str:
    return voice().number(Decimal(value), max_places=places)


@register.filter
def unsigned(value: Decimal | str) -> Decimal:
    return abs(Decimal(value))


@register.filter
def negated(value: Decimal | str) -> Decimal:
    return -Decimal(value)


@register.filter
def reading(value: Decimal, unit: str) -> str:
    """With the decimals that a meter in this unit shows."""
    return voice().number(value, min_places=METER_DECIMALS[unit], max_places=3)


@register.filter
def day(value: date) -> str:
    """'1. september 2024' or '1 September 2024'."""
    return dateformat.format(value, "j. F Y" if voice().language == "da" else "j F Y")


@register.filter
def short_day(value: date) -> str:
    return dateformat.format(value, "d.m.Y" if voice().language == "da" else "j M Y")


@register.filter
def unbroken(text: str) -> str:
    """Keeps a figure and its unit on one line."""
    return re.sub(r"(?<=\d) (?=%|°C)", "\N{NO-BREAK SPACE}", text)


@register.filter
def in_fours(code: str) -> str:
    return "\N{NO-BREAK SPACE}".join(code[at : at + 4] for at in range(0, len(code), 4))
