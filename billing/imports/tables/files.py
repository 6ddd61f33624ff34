"""Opens a text file or a spreadsheet, and yields its rows as they are."""

import codecs
import csv
import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from billing.imports.tables import wmbusmeters
from tariffs.engine import Refusal, say

MB = 1_000_000
MAX_TEXT_MB = 500
MAX_SPREADSHEET_MB = 20  # A spreadsheet is read whole, and unpacks to some ten times its size.
MAX_LINE = 100_000
DELIMITERS = ",;\t|"

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Cell = str | Decimal | date | datetime  # Only a spreadsheet has other cells than text.
Rows = Iterator[tuple[int, Sequence[Cell]]]


class BadQuotes(Refusal):
    pass


@dataclass(frozen=True)
class Grid:
    """One way to read a file as rows: a text file with one delimiter, or one sheet."""

    rows: Callable[[], Rows]
    delimiter: str = ""
    sheet: str = ""
    exact: bool = False  # Written by a program, with decimal points.


def grids(path: Path) -> list[Grid]:
    size = path.stat().st_size
    if size > MAX_TEXT_MB * MB:
        raise _too_large(MAX_TEXT_MB)
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(path, size)
    encoding = _encoding(path, head)
    start = head.decode(encoding, "ignore").lstrip()
    if not start:
        raise Refusal(say("The file is empty."))
    if start.startswith("{"):
        return [Grid(lambda: wmbusmeters.rows(_lines(path, encoding)), exact=True)]
    return [Grid(_text_rows(path, encoding, mark), delimiter=mark) for mark in DELIMITERS]


def _too_large(megabytes: int) -> Refusal:
    return Refusal(say("The file is larger than {size} MB. Split it in several.", size=megabytes))


def _encoding(path: Path, head: bytes) -> str:
    for bom, encoding in _BOMS:
        if head.startswith(bom):
            return encoding
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        _check_windows_1252(path)
        return "cp1252"
    return "utf-8"


def _check_windows_1252(path: Path) -> None:
    """Any bytes pass as Windows-1252, so look for Danish letters in the encodings it is not."""
    in_utf8 = [letter.encode() for letter in "æøåÆØÅé"]
    with path.open("rb") as file:
        block = file.read(4 * MB)
    on_mac_or_dos = any(byte in block for byte in (b"\xbe", b"\xbf", b"\x8c", b"\x9b", b"\x86"))
    if any(letter in block for letter in in_utf8) or on_mac_or_dos:
        raise _unreadable()


def _unreadable() -> Refusal:
    return Refusal(say("The file's letters cannot be read. Save it as CSV UTF-8 or as xlsx."))


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with io.TextIOWrapper(path.open("rb"), encoding, newline="") as file:
        try:
            while line := file.readline(MAX_LINE):
                if len(line) == MAX_LINE or "\0" in line:
                    raise Refusal(say("This is not a table. Save it as CSV or xlsx."))
                yield line
        except UnicodeError:
            raise _unreadable() from None


def _text_rows(path: Path, encoding: str, delimiter: str) -> Callable[[], Rows]:
    def rows() -> Rows:
        reader = csv.reader(
            _lines(path, encoding), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        number = 0
        try:
            for number, cells in enumerate(reader, start=1):
                yield number, cells
        except csv.Error:
            raise BadQuotes(
                say("Row {row} has a quotation mark that is not closed right.", row=number + 1)
            ) from None

    return rows


def _sheets(path: Path, size: int) -> list[Grid]:
    if size > MAX_SPREADSHEET_MB * MB:
        raise _too_large(MAX_SPREADSHEET_MB)
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if (
                    sum(part.file_size for part in archive.infolist())
                    > 15 * MAX_SPREADSHEET_MB * MB
                ):
                    raise _too_large(MAX_SPREADSHEET_MB)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name) for name in visible}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise Refusal(say("The spreadsheet cannot be opened: {why}", why=error)) from None

    def rows_of(name: str) -> Callable[[], Rows]:
        def rows() -> Rows:
            if sheets[name].height:
                for number, cells in enumerate(sheets[name].iter_rows(), start=1):
                    yield number, [_cell(value) for value in cells]

        return rows

    return [Grid(rows_of(name), sheet=name) for name in sheets]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        # A spreadsheet shows 15 digits; the rest is binary noise.
        return Decimal(f"{value:.15g}")
    return value if isinstance(value, date) else str(value)
