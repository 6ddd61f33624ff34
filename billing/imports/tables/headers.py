"""Finds where a file's table starts: at its header, or at its first row if it has none."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from billing.imports.tables.cells import text_of
from billing.imports.tables.columns import Column, Header, Layout, match_header
from billing.imports.tables.files import BadQuotes, Cell, Grid
from tariffs.engine import Refusal, say

HEADER_WITHIN_ROWS = 30
# A number or a date, with a currency or a unit if it has one.
_FIGURE = re.compile(
    r"(?:kr\.? ?|dkk ?|=\"|')?[-\u2212+]?\d[-\d.,:/+ TZ]*(?:\"|kr\.?|dkk|[kmg]?wh|[mg]j)?",
    re.IGNORECASE,
).fullmatch


class _Start(NamedTuple):
    grid: Grid
    skip: int  # The count of rows before the first with data.
    header: Header
    score: tuple[int, ...]


def find_header(
    grids: Sequence[Grid], columns: Sequence[Column], layout: Layout
) -> tuple[Grid, int, Header]:
    """The grid and the row with most of the columns, and the count of rows up to and with it.

    A file with no header gets one of empty headings.
    """
    starts = [start for grid in grids if (start := _start(grid, columns, layout))]
    if not starts:
        raise Refusal(say("This is not a table. Save it as CSV or xlsx."))
    sheets = [s.grid.sheet for s in starts if s.grid.sheet and not s.header.lacking(columns)]
    if len(sheets) > 1:
        raise Refusal(
            say(
                "Several sheets have such a table ({sheets}). Save one at a time.",
                sheets=", ".join(sheets),
            )
        )
    best = max(starts, key=lambda start: start.score)
    return best.grid, best.skip, best.header


def _start(grid: Grid, columns: Sequence[Column], layout: Layout) -> _Start | None:
    rows: dict[int, Sequence[Cell]] = {}  # By their count from the top.
    # Quotation marks look misplaced when the delimiter is the wrong one.
    with suppress(BadQuotes):
        filled = ((n, cells) for n, (_no, cells) in enumerate(grid.rows(), 1) if _filled(cells))
        for count, cells in islice(filled, HEADER_WITHIN_ROWS):
            rows[count] = cells
    if not rows:
        return None
    mapped = {int(text) - 1 for text in layout.columns.values() if text.isdecimal()}
    named = []
    for count, cells in rows.items():
        header = match_header(cells, columns, layout)
        # A cell of data can happen to read as a heading, but then it stands among figures.
        if header.named >= max(_figures(cells, mapped), 1) or (header.named > 1 and not mapped):
            named.append(_Start(grid, count, header, (len(header.positions), 1, _filled(cells))))
    if named:
        return max(named, key=lambda start: start.score)
    skip, headings, figures = _without_known_headings(rows, mapped)
    header = match_header(headings, columns, layout)
    return _Start(grid, skip, header, (len(header.positions), 0, figures, len(headings)))


def _without_known_headings(
    rows: dict[int, Sequence[Cell]], mapped: set[int]
) -> tuple[int, Sequence[Cell], int]:
    """The data starts at the first row with figures. A row as wide just above it is a header."""
    usual = Counter(map(_filled, rows.values()))
    filled = max(usual, key=lambda count: (usual[count], count))
    wide = [count for count, cells in rows.items() if 2 * _filled(cells) > filled]
    first = next((count for count in wide if _figures(rows[count], mapped)), None)
    if first is None:
        # Nothing tells a header from data. Taken for data, it shows as a fault; it is not lost.
        first = wide[0]
        if not mapped:
            return first, rows[first], 0
    figures = _figures(rows[first], mapped)
    if above := [count for count in wide if count < first]:
        return above[-1], rows[above[-1]], figures
    widths = Counter(len(cells) for count, cells in rows.items() if count >= first)
    return first - 1, [""] * max(widths, key=lambda width: (widths[width], width)), figures


def _filled(cells: Sequence[Cell]) -> int:
    return sum(bool(text_of(cell)) for cell in cells)


def _figures(cells: Sequence[Cell], positions: set[int]) -> int:
    """Among the cells at `positions`, or all of them if there are none."""
    chosen = (cell for index, cell in enumerate(cells) if index in positions or not positions)
    return sum(not isinstance(cell, str) or bool(_FIGURE(text_of(cell))) for cell in chosen)
