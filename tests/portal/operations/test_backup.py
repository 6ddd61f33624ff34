"""Backups are restored into a new database of the kind under test, in a process of their own."""

from zipfile import ZipFile

from billing.invoicing.delivery.pdfs import pdf_of
from billing.payments.models import BankLine
from tests.support.bank_files import camt, receive, slip
from tests.support.logins import customer_user
from tests.support.town import manage, refused


def contents(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_restored_backup_is_the_same_row_for_row(elsewhere, settled, tmp_path):
    customer_user(settled)
    settled.run("export_collections", "--month", "2024-09")
    # The first line comes to point at the second, which a restore has not loaded yet.
    settled.load("payments", [{"date": "2024-08-20", "amount": 5, "text": "Indbetalingskort"}])
    receive(settled, camt("2024-08-20", ("5.00", slip(settled.document("aconto")))))
    assert BankLine.objects.earliest("pk").repeats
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
