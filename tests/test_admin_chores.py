"""What the commands do, staff can do from the admin."""

from decimal import Decimal
from io import BytesIO

import pytest
import time_machine
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from openpyxl import load_workbook

from billing.invoicing.delivery.mail import queue_documents
from billing.invoicing.models import Document, Letter, Proposal
from billing.metering.models import Reading
from billing.payments.models import BankLine, Delivery
from tariffs.common.admin.tools import admin_url
from tariffs.files.loading import SHEETS
from tariffs.models import Utility
from tests.support.forms import errors, fields_of, submit, words
from tests.support.logins import staff_user


@pytest.fixture
def staff(client, hjordkaer):
    with time_machine.travel("2025-01-20 12:00") as clock:
        client.force_login(staff_user(hjordkaer))
        client.clock = clock
        yield client


def act(client, action, rows):
    chosen = {"action": action, "_selected_action": [row.pk for row in rows]}
    return client.post(admin_url(rows.model, "changelist"), chosen, follow=True)


def test_a_sheet_is_loaded_but_not_over_another_utility(staff, horsens):
    url = admin_url(Utility, "load")
    submit(staff, url, {"sheet": "kjellerup", "billing_from": "01.01.2025"})
    theirs = SimpleUploadedFile("x.yaml", (SHEETS / "horsens.yaml").read_bytes())

    assert str(Utility.objects.get(slug="kjellerup", staff__username="staff").billing_from) == (
        "2025-01-01"
    )
    assert "ikke har adgang" in errors(submit(staff, url, {"file": theirs}))[""]
    assert not horsens.utility.staff.exists()


def test_an_option_that_a_tariff_uses_stays(staff, hjordkaer):
    page = submit(staff, admin_url(hjordkaer.utility), {"options-0-DELETE": "on"})

    assert "takstblad bruger" in errors(page)[""]
    assert hjordkaer.utility.options.filter(code="business_active").exists()


def test_a_fact_is_checked_as_it_is_typed(staff, hjordkaer):
    site = hjordkaer.utility.properties.first()
    fact = {"facts-TOTAL_FORMS": 1, "facts-0-code": "units", "facts-0-value": "1,5"}

    assert "helt tal" in errors(submit(staff, admin_url(site), fact))["facts-0-value"]
    submit(staff, admin_url(site), fact | {"facts-0-value": "2"})
    assert site.facts.get().value == 2


def test_a_delivery_is_made_and_downloaded(staff):
    submit(staff, admin_url(Delivery, "make"))
    delivery = Delivery.objects.get()

    assert (str(delivery.month), delivery.total) == ("2025-02-01", Decimal("7397.50"))
    assert staff.get(admin_url(delivery, "download")).getvalue().startswith(b"BS002")


def test_a_banks_csv_goes_through_the_preview_and_shows_on_the_account(staff, hjordkaer):
    rate = hjordkaer.document("aconto")
    row = f"Dato;Tekst;Beløb\n20.01.2025;{rate.payment_id};698,75\n"
    file = SimpleUploadedFile("bank.csv", row.encode())
    preview = submit(staff, admin_url(BankLine, "load"), {"file": file})
    assert hjordkaer.balance() == "3698.75"

    staff.post(preview.request["PATH_INFO"], fields_of(preview) | {"import": 1})
    export = staff.get(admin_url(rate.customer, "account"), {"export": 1}).getvalue()
    assert list(load_workbook(BytesIO(export)).active.values)[-1][2:] == (-698.75, 3000)


def test_reminders_are_sent(staff, hjordkaer):
    staff.clock.move_to("2025-02-04 12:00")
    staff.force_login(User.objects.get())
    submit(staff, admin_url(Document, "chase"))

    assert len(hjordkaer.documents("reminder")) == 2


def test_a_bill_is_sent_again_to_the_new_address(staff, hjordkaer):
    queue_documents(hjordkaer.utility, timezone.now())
    Letter.objects.update(sent_at=timezone.now(), next_try_at=None)
    hjordkaer.utility.customers.update(email="ny@varme.example")
    act(staff, "send_again", Letter.objects.all()[:1])

    assert Letter.objects.get(sent_at=None, next_try_at__isnull=False).to == "ny@varme.example"


def test_a_rejected_reading_stays_so_when_its_file_comes_again(staff, hjordkaer):
    hjordkaer.readings(("M1", "2025-01-01", 5))
    act(staff, "reject", Reading.objects.all())
    hjordkaer.readings(("M1", "2025-01-01", 5))

    assert Reading.objects.get().status == "rejected"


def test_one_chosen_bill_is_approved(staff, hjordkaer, django_capture_on_commit_callbacks):
    Utility.objects.update(approval="everything")
    hjordkaer.bill("2025-04-15", "--review")
    with django_capture_on_commit_callbacks(execute=True):
        act(staff, "approve", Proposal.objects.filter(site__property_no="P2"))

    assert [len(hjordkaer.documents("aconto", number)) for number in (1, 2)] == [1, 2]


def test_a_new_code_takes_the_old_ones_place(staff, hjordkaer):
    old = hjordkaer.utility.customers.first()
    shown = "".join(words(submit(staff, admin_url(old, "new_code"))).split())
    new = hjordkaer.utility.customers.first().activation_code

    assert new != old.activation_code and new in shown
    assert new not in "".join(words(staff.get(admin_url(old, "history"))).split())
