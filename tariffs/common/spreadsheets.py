"""Spreadsheets for download."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from io import BytesIO
from typing import Any

from django.http import FileResponse

from tariffs.common.downloads import download

Table = Iterable[Sequence[object]]  # Its first row is the header.


def spreadsheet(sheets: Mapping[str, Table], first_width: int = 22) -> bytes:
    from openpyxl import Workbook  # Slow to import, and most processes never need it.
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(str(title)[:31])
        sheet.freeze_panes = "A2"
        for index, row in enumerate(rows):
            if not index:
                for column in range(len(row)):
                    sheet.column_dimensions[get_column_letter(column + 1)].width = 22
                sheet.column_dimensions["A"].width = first_width
            sheet.append([_cell(sheet, value, bold=not index) for value in row])
    file = BytesIO()
    book.save(file)
    return file.getvalue()


def _cell(sheet: Any, value: object, *, bold: bool) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font

    if value is None or isinstance(value, Decimal | int | date):
        cell = WriteOnlyCell(sheet, value)
        if isinstance(value, Decimal):
            cell.number_format = "#,##0.00#"
    else:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", str(value)))
        # A name such as =1+1 must stay text, also when the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
    if bold:
        cell.font = Font(bold=True)
    return cell


def spreadsheet_response(name: str, sheets: Mapping[str, Table]) -> FileResponse:
    return download(spreadsheet(sheets), f"{name}.xlsx")


def csv_cell(value: object) -> object:
    """A spreadsheet that opens the CSV must not take a name for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
