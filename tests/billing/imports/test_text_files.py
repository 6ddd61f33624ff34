"""Stray bytes and stray quotation marks harm nothing but themselves."""

import csv
from io import StringIO

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.imports.tables import files, quotes
from tariffs.engine import Refusal

TOWNS = "by;nr\nÅbyhøj;1\nNæstved;2\n"


def cells(tmp_path, content):
    (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
    [grid] = [grid for grid in files.grids(tmp_path / "file") if grid.delimiter == ";"]
    return [row for _number, row in grid.rows()]


@pytest.mark.parametrize(
    ("encoding", "stray", "read_as"),
    [
        ("utf-8", b"S\xf8by", "Søby"),
        ("utf-8-sig", b"S\xf8by", "Søby"),
        ("utf-8", b"S\x81by", "S\ufffdby"),
        ("utf-8", b"S\x00by", "S\ufffdby"),
        ("utf-8", b"S\xc3", "SÃ"),
        ("cp1252", b"S\x81by", "S\ufffdby"),
        ("cp1252", b"S\xbfby", "S¿by"),
        ("cp1252", "Søby".encode(), "Søby"),
    ],
)
def test_one_stray_byte_garbles_no_other_letter(tmp_path, encoding, stray, read_as):
    rows = cells(tmp_path, TOWNS.encode(encoding) + stray + b";3")

    assert [row[0] for row in rows] == ["by", "Åbyhøj", "Næstved", read_as]


def test_a_letter_far_into_the_file_counts_too(tmp_path):
    rows = cells(tmp_path, b"S\xf8by;1\n" + (b"x" * 5000 + b";1\n") * 1000 + TOWNS.encode())

    assert (rows[0][0], rows[-1][0]) == ("Søby", "Næstved")


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850", "cp865"])
def test_a_code_page_that_cannot_be_told_is_refused(tmp_path, encoding):
    with pytest.raises(Refusal, match="letters cannot be read"):
        cells(tmp_path, TOWNS.encode(encoding))


@pytest.mark.parametrize(
    "text",
    [
        'Villa "Ro" 4',
        'Villa "Ro"',
        '"Ro" 4',
        '"Ro"',
        'Rør 12"',
        'Rør 12" lang',
        'Villa "Ro"; 1. sal',
    ],
)
@pytest.mark.parametrize("place", [0, 1, 2])
def test_undoubled_quotation_marks_are_read_and_swallow_no_row(tmp_path, text, place):
    odd = ["x", "y", "z"]
    odd[place] = text
    rows = [["a", "b", "c"], odd, ["1", "", "3"], odd, ["4", "5", "6"]]

    assert cells(tmp_path, "".join('"' + '";"'.join(row) + '"\r\n' for row in rows)) == rows


def test_a_mark_at_a_cells_end_swallows_no_unquoted_row(tmp_path):
    rows = cells(tmp_path, 'a;b;c\n1;"Rør 12"";3\n4;x;6\n7;Rør 8";9\n')

    assert [row[1] for row in rows] == ["b", 'Rør 12"', "x", 'Rør 8"']


@pytest.mark.parametrize("rest", ['1;"Villa;3\n4;Ro";6\n', '"1";"Villa;"3"\n"4";"5";"6"\n'])
def test_a_mark_that_is_never_closed_is_refused(tmp_path, rest):
    with pytest.raises(Refusal, match="Row 2 has a quotation mark"):
        cells(tmp_path, "a;b;c\n" + rest)


@given(st.lists(st.lists(st.text('a"\n', max_size=5), min_size=3, max_size=3), max_size=5))
def test_well_formed_csv_is_read_as_written(rows):
    text = StringIO(newline="")
    csv.writer(text, delimiter=";").writerows(rows)
    text.seek(0)

    assert list(quotes.records(iter(text), ";")) == rows
