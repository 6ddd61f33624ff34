import os
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
import time_machine
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction

from billing.arrears.models import Deposit
from billing.invoicing.delivery.mail import queue_mail
from billing.invoicing.delivery.pdfs import pdf_of
from billing.ledger.booking import book_payment
from billing.payments.models import BankLine
from portal.models import Access
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.bank_files import camt, receive
from tests.support.busy import keep_busy
from tests.support.forms import errors, submit, words
from tests.support.logins import staff_user
from tests.support.town import manage, text_of


def tables_with(text):
    rows = ((model, row) for model in apps.get_models() for row in model._base_manager.values())
    return {model.__name__ for model, row in rows if text in str(row)}


def test_a_former_customer_is_anonymised_after_five_years(
    client, horsens, settings, django_capture_on_commit_callbacks
):
    horsens.customers({"name": "Glemmesen", "email": "glemmesen@varme.example"})
    horsens.readings(("M1", "2023-07-01", 0), ("M1", "2023-12-01", 6))
    horsens.bill("2023-08-20")
    leaver, staff = horsens.utility.customers.get(customer_no=1), staff_user(horsens)
    with time_machine.travel("2023-08-25"):
        keep_busy(horsens, leaver)
        queue_mail(leaver, "a", "details", {})
    horsens.move("2023-12-01")
    horsens.bill("2023-12-20")
    before = horsens.documents()

    def on(day, url, **fields):
        with time_machine.travel(f"{day} 12:00"), django_capture_on_commit_callbacks(execute=True):
            client.force_login(staff)
            return errors(submit(client, url, fields)).get("")

    def attempt(day):
        return on(day, admin_url(leaver, "anonymise"))

    on("2023-12-21", admin_url(leaver), phone="87654321")
    on("2023-12-21", admin_url(Access, "add"), customer=leaver.pk, email="datter@varme.example")
    on("2023-12-21", admin_url(Access.objects.last(), "delete"))
    on("2023-12-21", admin_url(Deposit.objects.get(), "release"))
    assert "ikke afregnet" in attempt("2029-06-30")
    book_payment(leaver, Decimal(horsens.balance()), day=date(2024, 1, 5), reference="a")
    assert "01.01.2030" in attempt("2029-12-31")
    Utility.objects.update(financial_year_month=6)
    assert "01.06.2029" in attempt("2029-05-31")
    Utility.objects.update(financial_year_month=None)
    assert "25.08.2023 venter stadig" in attempt("2030-01-01")
    on("2030-01-01", admin_url(BankLine.objects.get(status="waiting"), "match"), choice="none")
    receive(horsens, camt("2025-01-02", ("5.00", "Skal gemmes")))
    assert tables_with("lemmesen") == {
        *("Customer", "Document", "Entry", "Letter", "LogEntry", "User", "EmailAddress", "Offer"),
        *("BankLine", "Delivery", "RefundFile", "Dispute", "Deposit", "Request", "Note"),
        *("Mailing", "Notice", "CalculatedUse"),
    }
    assert {path.parts[-3] for path in settings.MEDIA_ROOT.rglob("*.pdf")} >= {"print"}
    recent = horsens.utility.uploads.create(kind="customers", preview={"headings": [leaver.name]})
    horsens.utility.uploads.filter(pk=recent.pk).update(uploaded_at="2029-12-01 12:00Z")

    number, pk = horsens.document("aconto").number, horsens.utility.pk
    strays = (
        f"documents/{pk}/0/{number}_aB3dE9x.pdf",
        f"print/{pk}/99.pdf",
        "uploads/a",
        "notes/a",
    )
    for name in (*strays, "uploads/under-way", "notes/kept"):  # A crash came before their rows.
        default_storage.save(name, ContentFile(b"Glemmesen"))
        day = 2 if name in (strays[0], "uploads/under-way") else 1
        os.utime(default_storage.path(name), (0, datetime(2030, 1, day, tzinfo=UTC).timestamp()))
    horsens.customer(101).notes.create(file="notes/kept", made_by=staff)

    assert attempt("2030-01-01") is None
    for trace in ("lemmesen", "87654321", "99887766", "datter@"):
        assert tables_with(trace) == set(), trace
    assert tables_with("Skal gemmes") == {"BankLine"}
    left = {path.name for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()}
    assert left == {"under-way", "kept"}
    assert "Anonym" in text_of(pdf_of(horsens.document("aconto")))
    assert "anonymiseret" in words(client.get(admin_url(leaver, "history")))
    assert horsens.documents() == before
    assert manage("verify_books").ok
    with pytest.raises(IntegrityError), transaction.atomic():
        leaver.documents.update(seal="")
