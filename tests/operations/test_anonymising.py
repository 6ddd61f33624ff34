from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.apps import apps
from django.db import IntegrityError, transaction

from billing.invoicing.mail import queue_mail
from billing.invoicing.pdfs import pdf_of
from billing.ledger.booking import book_payment
from tariffs.common.admin.tools import admin_url
from tests.support.forms import errors, submit, words
from tests.support.logins import customer_user, staff_user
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
    horsens.run("export_collections", "--month", "2023-09", check=False)
    horsens.move("2023-12-01")
    horsens.bill("2023-12-20")
    leaver, staff = horsens.utility.customers.get(customer_no=1), staff_user(horsens)
    customer_user(horsens)
    queue_mail(leaver, "a", "details", {})
    pdf_of(horsens.document("aconto"))
    before = horsens.documents()

    def attempt(day):
        with time_machine.travel(f"{day} 12:00"), django_capture_on_commit_callbacks(execute=True):
            client.force_login(staff)
            if day < "2029-07":
                submit(client, admin_url(leaver), {"phone": "87654321"})
            return errors(submit(client, admin_url(leaver, "anonymise"))).get("")

    assert "ikke afregnet" in attempt("2029-06-30")
    owed = Decimal(horsens.balance())
    book_payment(leaver, owed, day=date(2024, 1, 5), reference="a", note="Fra Glemmesen")
    assert "01.01.2030" in attempt("2029-12-31")
    assert tables_with("lemmesen") >= {
        "Customer",
        "Document",
        "Entry",
        "Letter",
        "LogEntry",
        "User",
    }

    assert attempt("2030-01-01") is None
    assert tables_with("lemmesen") == tables_with("87654321") == set()
    assert not list(settings.MEDIA_ROOT.rglob("*.pdf"))
    assert "Anonym" in text_of(pdf_of(horsens.document("aconto")))
    assert "anonymiseret" in words(client.get(admin_url(leaver, "history")))
    assert horsens.documents() == before
    assert manage("verify_books").ok
    with pytest.raises(IntegrityError), transaction.atomic():
        leaver.documents.update(seal="")
