"""Every row of a file is read, or is counted and shown."""

import pytest
from openpyxl import Workbook

from billing.metering.models import Reading
from tests.billing.imports.test_tables import workbook

BY_POSITION = ("--column", "meter_no=1", "--column", "date=2", "--column", "energy=3")
ROWS = "M1;01-07-2023;2,5\nM1;01-07-2024;20,6\n"


@pytest.fixture
def load(horsens):
    horsens.customers({})
    return lambda content, *flags: horsens.run(
        "import_readings", horsens.file(content), *flags, check=False
    )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (ROWS, "has no header"),
        ("\ufeff\n" + ROWS.replace(";", "\t"), "has no header"),
        (ROWS.replace("2,5", "2,5;").replace("20,6", "20,6;Enhed"), "has no header"),
        (workbook([["M1", "01-07-2023", 2.5], ["M1", "01-07-2024", 20.6]]), "has no header"),
        ("Udtræk 2024\n" + ROWS, "Row 1 is above the table, and is not read: Udtræk 2024"),
        ("Nr;Hvornår;Tal\n" + ROWS, "taken for the header: Nr | Hvornår | Tal"),
        ("Periode;01-07-2023;01-07-2024\nMålernr;Dato;Tal\n" + ROWS, "Row 1 is above the table"),
    ],
    ids=range(7),
)
def test_a_file_mapped_by_position_keeps_its_first_reading(load, horsens, content, said):
    result = load(content, *BY_POSITION)

    assert result.ok and said in result.err
    assert [str(reading.day) for reading in Reading.objects.all()] == ["2023-07-01", "2024-07-01"]


def test_a_faulty_first_row_is_not_taken_for_a_header(load):
    result = load("M1;31-06-2023;ukendt\n" + ROWS, *BY_POSITION)

    assert "Row 1, date:" in result.err and "Readings stored: 2" in result.out


def test_rows_above_the_header_and_repeats_of_it_are_counted(load):
    header = "Målernr;Dato;Aflæsning\n"
    result = load(f"M1;01-06-2023;1,0\n\n{header}{ROWS}\ufeff{header.upper()}")

    assert "Rows outside the table: 2" in result.out
    assert "Row 1 is above the table, and is not read: M1 | 01-06-2023 | 1,0" in result.err
    assert "repeat the header, and are not read: 6" in result.err


def test_another_sheet_is_counted(load):
    first = [["Målernr", "Dato", "Aflæsning"], ["M1", "01-07-2023", 2.5]]
    result = load(workbook(first, [["M1", "01-08-2023", 3], ["M1", "01-09-2023", 4]]))

    assert "Rows outside the table: 2" in result.out and "is not read. Rows: 2" in result.err


def test_a_hidden_sheet_is_counted_and_not_read(hjordkaer):
    book = Workbook()
    for sheet, energy in ((book.active, 5), (book.create_sheet("Kladde"), 6)):
        sheet.append(["meter_no", "date", "energy"])
        sheet.append(["M1", "2025-01-01", energy])
    book["Kladde"].sheet_state = "hidden"
    book.save(path := hjordkaer.folder / "book.xlsx")
    result = hjordkaer.run("import_readings", path)

    assert "“Kladde” is not read. Rows: 2" in result.err
    assert Reading.objects.get().energy == 5
