"""Files as people save them give the clean file's result, or a refusal that says what to do."""

import csv
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from billing.imports.importers.readings import COLUMNS
from billing.imports.tables import files
from billing.imports.tables.columns import Layout
from billing.imports.tables.table import Table
from tariffs.engine import Refusal

CLEAN = (
    "meter_no,date,energy,volume_m3\n"
    "0071,2024-02-01,1118.100,236.87\n"  # A leading zero.
    "MÅ2,2024-12-31,98.250,1300.5\n"
)
DANISH = (
    "Målernr;Dato;Aflæsning;Volumen\r\n"
    "0071;01-02-2024;1.118,100;236,87\r\nMÅ2;31.12.2024;98,250;1.300,5\r\n"
)
RIGHT = [
    ("0071", date(2024, 2, 1), Decimal("1118.1"), Decimal("236.87")),
    ("MÅ2", date(2024, 12, 31), Decimal("98.25"), Decimal("1300.5")),
]


def workbook(*sheets):
    book, file = Workbook(), BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


SHEET = [
    ["Aflæsninger"],
    [],
    ["MÅLERNR", "Dato", "Aflæsning", "m³"],
    ["0071", datetime.fromisoformat("2024-02-01"), 1118.1, 236.87],
]
SHEET.append(["MÅ2", "31-12-2024", "98,25", 1300.4 + 0.1])


@pytest.fixture
def read(tmp_path):
    def read(content, **layout):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return list(Table(files.grids(tmp_path / "file"), COLUMNS, Layout(**layout)))

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        DANISH,
        *(
            DANISH.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        DANISH.replace(";", "\t"),
        DANISH.replace("\r\n", "\r"),
        DANISH.replace("1.118", "1\N{NO-BREAK SPACE}118").replace("Å", "A\N{COMBINING RING ABOVE}"),
        "sep=;\nAflæsninger, 2024;;;\n;;;\n" + DANISH.replace("\r\n", ";\r\n ; ;\r\n"),
        CLEAN.replace("1118.100", "1.1181E+03"),
        CLEAN.upper().replace(",", " , ").replace("0071", '="0071"'),
        CLEAN.replace("1118.100", '"1,118.100"')
        .replace("2024-02-01", "2/1/2024")
        .replace("2024-12-31", "12/31/2024"),
        CLEAN.replace("2024-02-01", "01/02/24").replace("2024-12-31", "31/12/24"),
        CLEAN.replace("2024-02-01", "1. februar 2024").replace("2024-12-31", "45657"),
        CLEAN.replace("2024-02-01", "2024-01-31T23:00:00Z").replace(
            "2024-12-31", "31-12-2024 23:59"
        ),
        CLEAN.replace("MÅ2", CLEAN.splitlines()[0] + "\nMÅ2"),
        workbook([["Notes"]], SHEET),
    ],
    ids=lambda _: "",
)
def test_every_way_of_saving_a_table_reads_the_same(read, content):
    rows = read(content)

    assert [row.faults for row in rows] == [[], []]
    assert [(r["meter_no"], r["date"].day, r["energy"], r["volume_m3"]) for r in rows] == RIGHT


@pytest.mark.parametrize(
    ("delimiter", "cells", "first"),
    [
        (",", ["1.234"], "1.234"),
        (";", ["1,234"], "1.234"),
        (";", ["1.234", "18,1"], "1234"),
        (";", ["1.234", "0.500"], "1.234"),
        ("\t", ["1,234", "2,500.75"], "1234"),
        (";", ["1.234"], None),
        ("\t", ["1,234"], None),
        (",", ["1,234"], None),
        (";", ["1.234", "1.5", "2,5"], None),
    ],
)
def test_one_or_a_thousand_is_settled_by_the_file_or_asked_about(read, delimiter, cells, first):
    text = StringIO()
    rows = [["meter_no", "date", "energy"], *(["1", "2024-01-01", cell] for cell in cells)]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    if first:
        assert read(text.getvalue())[0]["energy"] == Decimal(first)
        return
    with pytest.raises(Refusal, match=r"Row 2, energy: .* ambiguous.*--decimal"):
        read(text.getvalue())
    assert {read(text.getvalue(), decimal_mark=mark)[0]["energy"] for mark in ".,"} == {
        1234,
        Decimal("1.234"),
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("meter_no,date\n1,2024-01-01", "missing: energy"),
        ("meter_no,date,energy\n1,01/02/2024,5", "--date-order"),
        ("meter_no,date,energi,aflæsning\n1,2024-01-01,5,6", "Several columns could be energy"),
        ("meter_no,date,energy,volum_m3\n1,2024-01-01,5,6", "meant as volume_m3"),
        ('meter_no,date,energy\n1,"2024-01-01,5\n2,2024-01-01,5', "Row 2 has a quotation mark"),
        (DANISH.encode("mac_roman"), "Save it as CSV UTF-8"),
        (b"%PDF-1.7\x00\x01", "not a table"),
        (workbook(SHEET)[:900], "cannot be opened"),
        (workbook(SHEET, SHEET), "Several sheets"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("1,2024-01-01,18,1", ""),
        ("1,2024-02-30,5", "date"),
        ("1,2024-01-01,", "energy"),
        ("1,2024-01-01,1.23.4", "energy"),
        ("1,2024-01-01,NaN", "energy"),
        ("7.1E+07,2024-01-01,5", "meter_no"),
    ],
)
def test_a_faulty_row_names_its_row_and_column(read, line, column):
    [row] = read(f"Title\n\nmeter_no,date,energy\n{line}")

    assert [(fault.row, fault.column) for fault in row.faults] == [(4, column)]


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(501 * files.MB)

    with pytest.raises(Refusal, match="larger than 500 MB"):
        files.grids(tmp_path / "huge")


@settings(max_examples=300)
@given(st.sampled_from([CLEAN.encode(), DANISH.encode("utf-16"), workbook(SHEET)]), st.data())
def test_a_damaged_file_never_crashes_the_reader(read, content, data):
    at = data.draw(st.integers(0, len(content)))
    damaged = (
        content[:at]
        + data.draw(st.binary(max_size=4))
        + content[at + data.draw(st.integers(0, 9)) :]
    )
    try:
        rows = read(damaged)
    except Refusal as refusal:
        assert str(refusal)
    else:
        assert all(row.faults or {"meter_no", "date", "energy"} <= set(row.values) for row in rows)
