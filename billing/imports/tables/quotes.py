"""Splits CSV into cells, also where quotation marks inside a cell are not doubled."""

import csv
import re
from collections import deque
from collections.abc import Iterator

from tariffs.engine import Refusal, say


class BadQuotes(Refusal):
    pass


def records(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    taken: list[str] = []  # The lines of the record in hand.
    again: deque[str] = deque()

    def feed() -> Iterator[str]:
        while line := again.popleft() if again else next(lines, ""):
            taken.append(line)
            yield line

    number = width = 0
    while True:
        try:
            for cells in csv.reader(
                feed(), delimiter=delimiter, skipinitialspace=True, strict=True
            ):
                # A far wider record is of another kind than the last, whose width tells nothing.
                if len(taken) > 1 and len(cells) < 2 * width and _are_rows(taken, delimiter, width):
                    break
                if len(cells) > width > 1 and any('"' in cell for cell in cells):
                    quoted = _all_quoted(taken[0], delimiter)
                    cells = quoted if len(quoted) == width else cells
                number, width = number + 1, len(cells) or width
                taken.clear()
                yield cells
            else:
                return
        except csv.Error:
            pass
        # The first line is read by itself, and those that it swallowed get their own turn.
        number += 1
        cells = _mended(taken[0], delimiter, width)
        if not cells:
            raise BadQuotes(
                say("Row {row} has a quotation mark that is not closed right.", row=number)
            )
        again.extendleft(reversed(taken[1:]))
        taken.clear()
        yield cells


def _are_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether the lines are rows of their own, rather than one with a line break in a cell."""
    is_full = [line.count(delimiter) >= width - 1 for line in lines]
    return width > 1 and is_full[0] and any(is_full[1:])


def _mended(line: str, delimiter: str, width: int) -> list[str]:
    """Empty if the line's cells cannot be told apart."""
    loose = _loosely(line.rstrip("\r\n"), delimiter)
    for cells in (loose, _all_quoted(line, delimiter)):
        if len(cells) == width:
            return cells
    # A mark that is never closed joins two cells, and would shift those after it.
    is_joined = any(f'{delimiter}"' in cell or f'"{delimiter}' in cell for cell in loose)
    return [] if is_joined else loose


def _loosely(line: str, delimiter: str) -> list[str]:
    """A quoted cell ends at the first mark that a delimiter or the end of the line follows."""
    mark = re.escape(delimiter)
    cell = re.compile(rf' *(?:"(.*?)" *|((?![ "])[^{mark}]*|))({mark}|$)')
    cells, position = [], 0
    while found := cell.match(line, position):
        cells.append(found[2] if found[1] is None else _undoubled(found[1]))
        if not found[3]:
            return cells
        position = found.end()
    return []


def _all_quoted(line: str, delimiter: str) -> list[str]:
    line = line.strip()
    if len(line) < 2 or not (line.startswith('"') and line.endswith('"')):
        return []
    return [_undoubled(cell) for cell in line[1:-1].split(f'"{delimiter}"')]


def _undoubled(text: str) -> str:
    return text if '"' in text.replace('""', "") else text.replace('""', '"')
