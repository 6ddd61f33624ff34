"""Bank exports without a header get one, so that the table reader can take them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from billing.imports.tables.files import BadQuotes, Grid, Rows
from billing.payments.formats.reported import damaged
from tariffs.engine import say

Cells = Sequence[str]
_BANKDATA_START, _BANKDATA_END = "ED000000000003", "ED999999999999"
_HEADER = ["account", "date", "amount", "text", "balance", "payer", "message", "reference"]
_DAY = re.compile(r"\d\d[-.]\d\d[-.]\d{4}")


def _joined(cells: Cells) -> str:
    return " ".join(filter(None, map(str.strip, cells)))


def _cmkv(cells: Cells) -> Cells:
    day = re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", cells[4])
    return [cells[3], day, cells[6], cells[7], cells[8], "", _joined(cells[9:])]


def _bankdata(cells: Cells) -> Cells:
    if cells[0] in (_BANKDATA_START, _BANKDATA_END):
        return []
    if cells[0] != "ED010103000003":
        return ["", "", "", _joined(cells)]  # It has no amount, so it waits.
    message = _joined([*cells[15:20], *cells[28:69]])
    return [cells[5], cells[2], cells[3], cells[8], cells[7], cells[10], message, cells[20]]


def _unitel(cells: Cells) -> Cells:
    account, message = f"{cells[1]} {cells[2]}", _joined([cells[48], *cells[53:]])
    return [account, cells[6], cells[8], cells[14], "", cells[43], message]


_BY_FIRST_CELL: dict[str, Callable[[Cells], Cells]] = {
    "CMKV": _cmkv,
    _BANKDATA_START: _bankdata,
    "NDEADKKK": _unitel,
}


def with_header(grid: Grid) -> Grid:
    try:
        texts = ([str(cell).strip() for cell in cells] for _number, cells in grid.rows())
        first = next(filter(any, texts), [""])
    except BadQuotes:
        return grid

    def rearranged() -> Rows:
        yield 0, _HEADER
        number, last = 0, ""
        for number, cells in grid.rows():
            if any(own := [str(cell) for cell in cells]):
                last = own[0]
                yield number, _BY_FIRST_CELL[first[0]](own + [""] * 70)
        if first[0] == _BANKDATA_START and last != _BANKDATA_END:
            raise damaged(number, say("The file is cut short: its last record is missing."))

    if first[0] in _BY_FIRST_CELL:
        return replace(grid, rows=rearranged)
    # BEC's four columns, and Portalbank's, which have an unused one first.
    for unused, rest in enumerate((first, first[1:])):
        if len(rest) >= 4 and _DAY.fullmatch(rest[0]) and not any(rest[4:]):
            header = [""] * unused + ["date", "text", "amount", "balance"]
            if not _DAY.fullmatch(rest[1]):
                return replace(grid, rows=lambda: chain([(0, header)], grid.rows()))  # noqa: B023
    return grid
