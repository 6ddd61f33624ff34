"""Bank exports without a header get one, so that the table reader can take them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, islice

from billing.imports.tables.files import BadQuotes, Grid, Rows
from billing.imports.tables.headers import HEADER_WITHIN_ROWS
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
        return ["", "", "", cells[0], "", "", _joined(cells[1:])]  # With no amount, it waits.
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
        top = list(islice(filter(any, texts), HEADER_WITHIN_ROWS))
    except BadQuotes:
        return grid
    kind = next((cells[0] for cells in top if cells[0] in _BY_FIRST_CELL), "")

    def rearranged() -> Rows:
        number, has_begun, has_ended = 0, False, False
        for number, cells in grid.rows():
            own = [str(cell).strip() for cell in cells]
            if not has_begun and own[:1] == [kind]:
                has_begun = True
                yield number, _HEADER
            if any(own):
                has_ended = own[0] == _BANKDATA_END or (has_ended and own[0] != _BANKDATA_START)
                yield number, _BY_FIRST_CELL[kind](own + [""] * 70) if has_begun else own
        if kind == _BANKDATA_START and not has_ended:
            raise damaged(number, say("The file is cut short: its last record is missing."))

    if kind:
        return replace(grid, rows=rearranged)
    first = top[0] if top else []
    # BEC's four columns, and Portalbank's, which have an unused one first.
    for unused, rest in enumerate((first, first[1:])):
        if len(rest) >= 4 and _DAY.fullmatch(rest[0]) and not any(rest[4:]):
            header = [""] * unused + ["date", "text", "amount", "balance"]
            if not _DAY.fullmatch(rest[1]):
                return replace(grid, rows=lambda: chain([(0, header)], grid.rows()))  # noqa: B023
    return grid
