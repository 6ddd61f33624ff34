"""A cell as text."""

import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from billing.imports.tables.files import Cell
from tariffs.engine.money import plain

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


def text_of(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return plain(cell)
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


def row_text(cells: Sequence[Cell]) -> str:
    return " | ".join(filter(None, map(text_of, cells)))[:200]
