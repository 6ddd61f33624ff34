"""What the database refuses, and what verify_books finds when it is got around."""

from copy import copy
from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction

from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.documents import issuing
from billing.invoicing.models import Document, DocumentLine, SettledMeter, StoredPdf
from billing.ledger.models import Entry, Posting
from tariffs.common import guards
from tariffs.models import TariffVersion
from tests.support.town import manage


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else None


def test_issued_rows_cannot_be_changed_or_deleted(settled):
    for model in (Document, DocumentLine, SettledMeter, Entry, Posting):
        for statement in ("UPDATE {} SET id = id", "DELETE FROM {}"):
            with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
                sql(statement.format(model._meta.db_table))


def test_a_version_that_is_billed_by_cannot_be_withdrawn(settled):
    with pytest.raises(IntegrityError), transaction.atomic():
        TariffVersion.objects.filter(valid_from="2023-01-01").update(status="withdrawn")
    assert TariffVersion.objects.filter(valid_from="2022-07-01").update(status="withdrawn") == 1


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("aconto", {}, "claim"),
        ("settlement", {"claim": "other", "period_start": date(2024, 6, 30)}, "settled twice"),
    ],
)
def test_the_database_refuses_to_bill_twice(settled, kind, changes, cause):
    twin = copy(settled.document(kind))
    entry = Entry.objects.create(
        utility=twin.utility, customer=twin.customer, reference="x", day=twin.issue_date
    )
    for name, value in {
        "pk": None,
        "number": 99,
        "payment_id": "9",
        "entry": entry,
        **changes,
    }.items():
        setattr(twin, name, value)

    with pytest.raises(IntegrityError, match=cause), transaction.atomic():
        twin.save()


def test_amounts_are_whole_ore_in_the_database(settled):
    assert sql("SELECT total FROM invoicing_document WHERE number = 1") == [(417240,)]


def test_document_number_and_entry_roll_back_together(horsens, monkeypatch):
    horsens.customers({})
    with monkeypatch.context() as patch:
        patch.setattr(issuing.publishing, "record_use", lambda *a, **k: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            horsens.bill("2023-08-20")
    assert not (Document.objects.exists() or Entry.objects.exists())

    horsens.bill("2023-08-20")
    assert Document.objects.get().number == 1


@pytest.mark.parametrize(
    ("tampering", "finding"),
    [
        ("UPDATE invoicing_document SET total = total + 1, net = net + 1", "do not add up"),
        ("UPDATE invoicing_document SET due_date = '2030-01-01'", "has changed"),
        ("UPDATE invoicing_document SET number = 99 WHERE number = 3", "gaps"),
        ("UPDATE invoicing_document SET period_total = 1", "cost less the aconto"),
        ("UPDATE invoicing_documentline SET unit_price = '1'", "has changed"),
        ("UPDATE invoicing_settledmeter SET end_energy = '1'", "has changed"),
        ("UPDATE ledger_posting SET amount = amount + 1 WHERE account = 'vat'", "does not balance"),
        ("UPDATE ledger_posting SET account = 'fees' WHERE account = 'heat'", "its ledger entry"),
        ("DELETE FROM ledger_posting", "does not balance"),
    ],
)
def test_verify_books_finds_tampering(settled, tampering, finding):
    connection.check_constraints()
    guards.remove(connection)
    sql(tampering)
    connection.check_constraints()
    guards.install(connection)
    result = manage("verify_books", check=False)

    assert not result.ok
    assert finding in result.out


def test_verify_books_misses_the_guards(db):
    guards.remove(connection)

    assert "trigger" in manage("verify_books", check=False).out


def test_a_damaged_pdf_is_found_and_made_anew(settled):
    document = settled.document("aconto")
    pdf_of(document)
    with StoredPdf.objects.get().file.open("wb") as file:
        file.write(b"damaged")

    assert "PDF" in manage("verify_books", check=False).out
    assert pdf_of(document).startswith(b"%PDF")
    manage("verify_books")


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has no checks at commit")
def test_postgresql_refuses_an_unbalanced_entry(settled):
    Posting.objects.create(entry=Entry.objects.first(), account="bank", amount=1)

    with pytest.raises(IntegrityError, match="add up to zero"):
        connection.check_constraints()
