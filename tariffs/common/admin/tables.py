"""Tables of figures that a page, a PDF and a spreadsheet all show."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Model

from tariffs.common.admin.tools import link
from tariffs.common.figures import short_day
from tariffs.common.spreadsheets import spreadsheet
from tariffs.common.voices import spoken, voice

TABLES = "admin/tables.html"
SHOWN = 200  # Rows on a page. The spreadsheet has all.


@dataclass
class Table:
    title: object
    heads: Sequence[object]
    rows: Sequence[Sequence[object]]
    totals: Sequence[Sequence[object]] = ()
    note: object = ""

    @property
    def left_out(self) -> int:
        return max(len(self.rows) - SHOWN, 0)

    def shown_heads(self) -> list[tuple[str, bool]]:
        """Each text, and whether its column has numbers."""
        sample = [*self.rows[:SHOWN], *self.totals]
        return [
            (_text(cell), any(isinstance(r[n], Decimal | int) for r in sample))
            for n, cell in enumerate(self.heads)
        ]

    def shown_rows(self) -> Iterator[tuple[list[tuple[str, bool]], bool]]:
        """With whether the row is a total."""
        is_number = [kind for _text, kind in self.shown_heads()]
        for rows, is_total in ((self.rows[:SHOWN], False), (self.totals, True)):
            for row in rows:
                yield list(zip(map(_text, row), is_number, strict=True)), is_total


def _text(cell: object) -> str:
    if isinstance(cell, Model):
        return link(cell)
    if isinstance(cell, date):
        return short_day(cell)
    if isinstance(cell, Decimal):
        return voice().number(cell, min_places=max(-int(cell.as_tuple().exponent), 0))
    return "" if cell is None else spoken(cell)


def workbook(tables: Iterable[Table]) -> bytes:
    def cell(value: object) -> object:
        return value if value is None or isinstance(value, Decimal | int | date) else spoken(value)

    def rows(table: Table) -> Iterator[list[object]]:
        notes = [[], [table.note]] if table.note else []
        return ([*map(cell, row)] for row in (table.heads, *table.rows, *table.totals, *notes))

    return spreadsheet({spoken(table.title): rows(table) for table in tables}, first_width=48)
