"""The rows of a file that are no part of its table. None goes uncounted, unless it is empty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from billing.imports.tables.cells import row_text, text_of
from billing.imports.tables.files import Grid
from tariffs.engine import say
from tariffs.engine.text import Message

NUMBERS_SHOWN = 20


@dataclass
class Skipped:
    above: list[tuple[int, str]] = field(default_factory=list)  # Each row's number and text.
    sheets: dict[str, int] = field(default_factory=dict)  # The rows of each other sheet.
    repeated: list[int] = field(default_factory=list)  # The numbers of rows that repeat the header.

    @classmethod
    def around(cls, grid: Grid, rows_above: int, grids: Sequence[Grid]) -> "Skipped":
        above = ((number, row_text(cells)) for number, cells in islice(grid.rows(), rows_above))
        sheets = {
            other.sheet: sum(any(map(text_of, cells)) for _number, cells in other.rows())
            for other in grids
            if other.sheet != grid.sheet
        } | dict(grid.hidden)
        return cls([row for row in above if row[1]], {s: n for s, n in sheets.items() if n})

    @property
    def count(self) -> int:
        return len(self.above) + sum(self.sheets.values()) + len(self.repeated)

    def notes(self) -> Iterator[Message]:
        for row, text in self.above:
            yield say("Row {row} is above the table, and is not read: {text}", row=row, text=text)
        if self.repeated:
            rows = ", ".join(map(str, self.repeated[:NUMBERS_SHOWN]))
            rows += " …" * (len(self.repeated) > NUMBERS_SHOWN)
            yield say("These rows repeat the header, and are not read: {rows}", rows=rows)
        for sheet, count in self.sheets.items():
            yield say("The sheet “{sheet}” is not read. Rows: {count}", sheet=sheet, count=count)
