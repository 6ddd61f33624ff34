"""Backups are restored into a new database of the kind under test, in a process of their own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from uuid import uuid4
from zipfile import ZipFile

import pytest
from django.db import connection

from billing.invoicing.pdfs import pdf_of
from tests.support.logins import customer_user
from tests.support.processes import database_url
from tests.support.town import manage, refused

RELEASES = Path(__file__).parent / "releases"


@pytest.fixture
def elsewhere(transactional_db, tmp_path):
    """Runs a command in an installation that has nothing yet."""
    name, url = f"restored_{uuid4().hex}", ""
    if connection.vendor == "postgresql":
        connection.cursor().execute(f"CREATE DATABASE {name}")
        url = f"{database_url().rpartition('/')[0]}/{name}"
    env = os.environ | {"DATABASE_URL": url, "DATA_DIR": str(tmp_path / name)}
    env["DJANGO_SETTINGS_MODULE"] = "config.settings"

    def run(*args):
        command = [sys.executable, "manage.py", *map(str, args)]
        return subprocess.check_output(command, env=env, text=True)

    yield run
    if url:
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def contents(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_restored_backup_is_the_same_row_for_row(elsewhere, settled, tmp_path):
    customer_user(settled)
    settled.run("export_collections", "--month", "2024-09")
    pdf = pdf_of(settled.document("settlement"))
    first, second = tmp_path / "first.zip", tmp_path / "second.zip"
    manage("backup", first)
    elsewhere("restore", first)
    elsewhere("backup", second)

    assert contents(second) == contents(first)
    assert pdf in contents(second).values()
    assert first.stat().st_mode & 0o077 == 0
    assert "exists already" in refused("backup", first)
    assert "empty database" in refused("restore", first)
    damaged = settled.file(first.read_bytes()[:-100], "damaged.zip")
    assert "damaged" in refused("restore", damaged)


@pytest.mark.parametrize("backup", sorted(RELEASES.glob("*.zip")), ids=lambda path: path.stem)
def test_a_releases_data_opens_whole_and_can_be_billed_on(elsewhere, backup):
    """It was made on SQLite, so on PostgreSQL this is also the move between the two."""
    elsewhere("restore", backup)
    for export, rows in json.loads(backup.with_suffix(".json").read_text()).items():
        found = map(json.loads, elsewhere(export, "--utility", "horsens").splitlines())
        assert [
            {key: new[key] for key in old} for old, new in zip(rows, found, strict=True)
        ] == rows

    elsewhere("bill", "--utility", "horsens", "--date", "2024-10-20")
    assert "2024-11-01" in elsewhere("export_documents", "--utility", "horsens")
