"""The checksum that shows whether a document is as it was issued."""

import hashlib
import json
from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal
from functools import cache

import orjson
from django.db.models import Model

from billing.invoicing.models import Document, DocumentLine, SettledMeter
from tariffs.engine.money import plain

# Row ids are left out, so that a seal outlives a move to another database.
_UNSEALED = {"id", "seal", "claim"}
_ALL_DIGITS = Context(prec=MAX_PREC)


def seal(document: Document, lines: Iterable[DocumentLine], meters: Iterable[SettledMeter]) -> str:
    rows = [_sealed(row) for row in (document, *lines, *meters)]
    if document.data.get("format", 1) == 1:
        text = json.dumps(rows, sort_keys=True, default=_as_in_format_1).encode()
    else:
        text = orjson.dumps(rows, _digits, orjson.OPT_SORT_KEYS)
    return hashlib.sha256(text).hexdigest()


def _sealed(row: Model) -> dict[str, object]:
    """Empty values are left out, so a field added later does not break old seals."""
    return {name: value for name in _sealed_fields(type(row)) if (value := getattr(row, name))}


@cache
def _sealed_fields(model: type[Model]) -> list[str]:
    return [
        f.name for f in model._meta.concrete_fields if not (f.is_relation or f.name in _UNSEALED)
    ]


def _digits(number: Decimal) -> str:
    """The same for 1.5 and 1.50, since the databases differ in which they give back."""
    return str(number.normalize(_ALL_DIGITS))


def _as_in_format_1(value: object) -> str:
    return plain(value) if isinstance(value, Decimal) else str(value)
