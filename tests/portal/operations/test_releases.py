"""What a release stored opens whole, from its backup and from its database, and is billed on."""

import gzip
import json
import sqlite3
from pathlib import Path

import psycopg
import pytest
from django.db import connection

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
    assert "in order" in elsewhere("verify_books")
    with pytest.raises((psycopg.Error, sqlite3.Error), match="cannot be changed"):
        elsewhere.execute("DELETE FROM ledger_posting")
