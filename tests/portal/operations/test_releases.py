"""What a release stored opens whole, from its backup and from its database, and is billed on."""

import gzip
import json
import sqlite3
import zipfile
from pathlib import Path

import psycopg
import pytest
from django.db import connection

from tests.support.town import text_of

RELEASES = Path(__file__).parent / "releases"
HORSENS = ("--utility", "horsens")


def assert_exports(elsewhere, expected):
    for export, rows in json.loads(expected.read_text()).items():
        found = elsewhere.rows(export, *HORSENS)
        assert [
            {key: new[key] for key in old} for old, new in zip(rows, found, strict=True)
        ] == rows


@pytest.mark.parametrize("backup", sorted(RELEASES.glob("*.zip")), ids=lambda path: path.stem)
def test_a_releases_backup_opens_whole_and_can_be_billed_on(elsewhere, backup):
    """It was made on SQLite, so on PostgreSQL this is also the move between the two."""
    elsewhere("restore", backup)
    assert_exports(elsewhere, backup.with_suffix(".json"))

    elsewhere("bill", *HORSENS, "--date", "2024-10-20")
    assert "2024-11-01" in elsewhere("export_documents", *HORSENS)


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*/")), ids=lambda path: path.name)
def test_a_releases_database_is_migrated_whole_and_can_be_billed_on(elsewhere, release):
    """It has the release's own triggers too. tests/support/release_history.py tells its story."""
    dump = (release / f"{connection.vendor}.sql.gz").read_bytes()
    elsewhere.execute(gzip.decompress(dump).decode())
    elsewhere("migrate")
    assert_exports(elsewhere, release / "exports.json")

    elsewhere("bill", *HORSENS, "--date", "2024-10-20")
    rates = [d for d in elsewhere.rows("export_documents", *HORSENS) if d["due_date"] > "2024-11"]
    assert {rate["customer_no"] for rate in rates} == {"1", "101", "3", "4"}
    assert [rate["total"] for rate in rates if rate["customer_no"] == "4"] == ["4172.40"]
    assert elsewhere("verify_books").startswith("The books are in order")
    with pytest.raises((psycopg.Error, sqlite3.Error), match="cannot be changed"):
        elsewhere.execute("DELETE FROM ledger_posting")


def test_the_corrections_and_moves_of_0_1_0_can_be_worked_on(elsewhere):
    dump = (RELEASES / "0.1.0" / f"{connection.vendor}.sql.gz").read_bytes()
    elsewhere.execute(gzip.decompress(dump).decode())
    elsewhere("migrate")
    on_the_day = ("--date", "2024-09-11")

    # No. 1's area went from 130 to 140, and 0.1.0 corrected the settlement but not the budget.
    assert elsewhere("correct_settlements", *HORSENS, "--all", *on_the_day).splitlines() == [
        "1 Prøve Kunde 1: +0.00 kr, budget +295.00 kr",
        "Documents issued: 0.",
    ]
    elsewhere("chase_arrears", *HORSENS, *on_the_day)
    elsewhere("cancel_move", *HORSENS, "P2", "--moved-on", "2023-10-01", *on_the_day)
    balances = {
        row["customer_no"]: row["balance"] for row in elsewhere.rows("export_balances", *HORSENS)
    }
    assert (balances["1"], balances["101"]) == ("295.00", "0.00")
    assert elsewhere("verify_books").startswith("The books are in order")


def test_the_vouchers_and_old_bills_of_0_2_0_are_remembered(elsewhere, tmp_path):
    elsewhere("restore", RELEASES / "0.2.0.zip")
    days = ("--from", "2023-07-01", "--to", "2024-08-25")
    assert len(elsewhere("export_books", "voucher", *HORSENS, *days).splitlines()) == 1

    elsewhere("export_all", *HORSENS, tmp_path / "all.zip")
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        letters = [archive.read(name) for name in archive.namelist() if name.startswith("letters/")]
    assert any(text_of(letter).startswith("Kundenr. 1 ") for letter in letters)
