"""What differs between two tariff versions, in a price sheet's words."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from tariffs.engine import Charge, Situation, Tariff, Version, say
from tariffs.engine.pricing import RECURRING
from tariffs.engine.text import Label
from tariffs.price_sheet import Item, Sheet


class NewPrice(NamedTuple):
    """With VAT. None where there is none, or it is by agreement."""

    what: list[object]
    before: Decimal | None
    after: Decimal | None


class Changes(NamedTuple):
    prices: list[NewPrice]
    terms: list[object]  # Sentences.


def changes_between(
    tariff: Tariff, current: Version, new: Version, situation: Situation | None = None
) -> Changes:
    """With a `situation`, only what concerns that customer."""
    before, after = (_items(Sheet(tariff, version, situation)) for version in (current, new))
    changes = Changes([], [])
    for code in after | before:
        old, item = before.get(code), after.get(code)
        changes.prices.extend(_prices(old, item, new if item else current))
        if old and not item:
            changes.terms.append(say("{name} falls away.", name=old.name))
        elif item and (item.terms, item.temperatures) != (old and (old.terms, old.temperatures)):
            lead = say("{name} has new terms:") if old else say("{name} is new:")
            changes.terms.append([lead._replace(values={"name": item.name}), *_terms(item)])
    return changes


def _items(sheet: Sheet) -> dict[str, Item]:
    return {item.rule.code: item for _heading, items in sheet.sections() for item in items}


def _terms(item: Item) -> Iterator[object]:
    yield from item.terms
    for flow, expected in (cell for cells in item.temperatures for cell in cells):
        yield say("At {flow} °C: {expected} °C.", flow=flow, expected=expected)


def _prices(old: Item | None, new: Item | None, version: Version) -> Iterator[NewPrice]:
    item = new or old
    if item is None or not isinstance(charge := item.rule, Charge):
        return
    for a, b in zip_longest(old.prices if old else (), new.prices if new else ()):
        if a and b and a.range != b.range:  # The steps have moved, so each is shown by itself.
            yield NewPrice(_what(item.name, a.range, charge, version), a.gross, None)
            a = None
        if (a and a.gross) != (b and b.gross):
            what = _what(item.name, (b or a).range, charge, version)
            yield NewPrice(what, a and a.gross, b and b.gross)


def _what(name: Label, steps: object, charge: Charge, version: Version) -> list[object]:
    per: list[object] = []
    if charge.quantity and not charge.block_size:
        per.append(say("per {unit}", unit=version.measures[charge.quantity].unit))
    if charge.kind in RECURRING and charge.kind != "usage":
        per.append(say("a year"))
    return [part for part in (name, steps, per and say("({unit})", unit=per)) if part]
