"""The daily run, its approval, and delivery."""

from datetime import timedelta
from decimal import Decimal
from io import BytesIO

import pytest
import time_machine
from pypdf import PdfReader

from billing.invoicing.models import Letter, PrintFile, Proposal, Run
from billing.metering.models import Reading
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.forms import fields_of, words
from tests.support.logins import staff_user
from tests.support.town import manage, text_of


@pytest.fixture
def clock():
    with time_machine.travel("2023-08-15 12:00+02:00") as traveller:
        yield traveller


def tick(clock, moment):
    clock.move_to(moment)
    manage("run_schedule")


@pytest.fixture
def waiting(settled, clock, client, django_capture_on_commit_callbacks):
    """The second year's settlements, worked out and waiting. No. 2 has used far more."""
    clock.move_to("2025-07-02")
    settled.bill("2025-05-01")
    settled.readings(("M1", "2025-07-01", "136.2"), ("M2", "2025-07-01", 100))
    settled.bill("2025-07-02", "--review")
    client.force_login(staff_user(settled))

    def approve(page, **buttons):
        with django_capture_on_commit_callbacks(execute=True):
            client.post(admin_url(Run.objects.first(), "approve"), fields_of(page) | buttons)

    settled.approve = approve
    return settled


def review(client):
    return client.get(admin_url(Run.objects.first(), "review"))


def test_the_day_starts_in_danish_time_once_and_catches_up_after_downtime(clock, horsens):
    horsens.customers({})
    tick(clock, "2023-08-15 02:59Z")
    assert horsens.documents() == []
    for moment in ("2023-08-15 03:00Z", "2023-08-15 21:59Z", "2024-01-20 12:00Z"):
        tick(clock, moment)

    assert (len(horsens.documents()), Run.objects.count()) == (3, 2)


@pytest.mark.parametrize(
    ("approval", "issued"),
    [("nothing", ["settlement", "aconto"]), ("settlements", ["aconto"]), ("everything", [])],
)
def test_each_utility_chooses_what_waits(clock, horsens, approval, issued):
    Utility.objects.update(approval=approval)
    horsens.customers({})
    clock.move_to("2024-08-20")
    horsens.readings(("M1", "2023-07-01", 0), ("M1", "2024-07-01", 18))
    tick(clock, "2024-08-20 12:00Z")

    assert [document["kind"] for document in horsens.documents()] == issued
    assert Proposal.objects.exists() == (approval != "nothing")
    assert all(d.content.companion is None for d in horsens.utility.documents.all()) == (
        len(issued) < 2
    )


def test_staff_see_totals_oddities_and_a_sample_and_then_approve(client, waiting):
    assert "regninger til godkendelse: 2" in words(client.get("/admin/"))
    page = review(client)
    # 16,689.60 + 18,840.00 last year, and 10 MWh more at 666 this year.
    assert "42.189,60 De samme ejendomme sidste år 35.529,60" in words(page)
    assert "Prøve Kunde 2: Årsopgørelse 2024/25. Prisen afviger +35,4 %" in words(page)
    sample = text_of(client.get(admin_url(Proposal.objects.last(), "sample")).getvalue())
    assert "25.500,00" in sample and "PRØVE" in sample and "koden" not in sample

    waiting.approve(page)
    assert [d["customer_no"] for d in waiting.documents("settlement")[2:]] == ["1"]
    waiting.approve(review(client), all="1")
    assert (len(waiting.documents("settlement")), Proposal.objects.count()) == (4, 0)
    manage("verify_books")


def test_a_bill_that_changed_since_it_was_seen_goes_back_for_review(client, waiting):
    page = review(client)
    Reading.objects.filter(meter__meter_no="M1", day="2025-07-01").update(energy=Decimal(137))
    waiting.approve(page, all="1")

    assert [d["customer_no"] for d in waiting.documents("settlement")[2:]] == ["2"]
    assert "ændret, siden den blev godkendt" in words(review(client))


def test_a_bill_worked_out_after_the_page_was_opened_is_not_approved_unseen(client, waiting):
    page = review(client)
    Reading.objects.filter(meter__meter_no="M1", day="2025-07-01").update(energy=Decimal(137))
    waiting.bill("2025-07-02", "--review")
    waiting.approve(page, all="1")

    assert Proposal.objects.get().site.property_no == "P1"


def test_a_mail_server_that_is_down_blocks_nothing_and_is_tried_again(clock, horsens, mail_server):
    horsens.customers({})
    manage("run_schedule")
    assert len(horsens.documents()) == 1 and Letter.objects.get().error

    mail_server.start()
    manage("run_schedule")
    assert mail_server.received == []
    for _twice in range(2):
        clock.shift(timedelta(minutes=30))
        manage("run_schedule")
    [message] = mail_server.received
    assert "4.172,40" in message.get_body().get_content()
    assert "4.172,40" in text_of(next(message.iter_attachments()).get_content())


def test_customers_without_a_working_address_share_one_print_file(
    clock, client, horsens, mail_server
):
    mail_server.start()
    horsens.customers({}, {"email": ""}, {"email": "unknown@varme.example"})
    for _twice in range(2):
        manage("run_schedule")
    client.force_login(staff_user(horsens))
    pdf = client.get(admin_url(PrintFile.objects.get(), "pdf")).getvalue()

    assert [f"Prøve Kunde {n}" in text_of(pdf) for n in (1, 2, 3)] == [False, True, True]
    assert len(PdfReader(BytesIO(pdf)).pages) == 4
    assert len(mail_server.received) == 1
