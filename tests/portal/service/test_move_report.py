"""A move that is reported without a login."""

import re
from uuid import uuid4

import pytest
import time_machine
from django.test import Client

from portal.models import Request
from tariffs.common.admin.tools import admin_url
from tests.support.forms import words

REPORT = {
    "role": "newcomer",
    "reporter": "Ny Beboer",
    "contact": "12345678",
    "site_address": "proevevej  1",
    "site_postcode": "9999",
    "day": "1.3.2025",
    "energy": "4,5",
    "has_bought": "on",
}


@pytest.fixture(autouse=True)
def _that_day(hjordkaer):
    hjordkaer.readings(("M1", "2025-01-01", 0))
    with time_machine.travel("2025-03-02 12:00"):
        yield


def report(**values):
    return Client().post(
        "/move/", {"token": uuid4(), "confirm": "", **REPORT, **values}, follow=True
    )


def accept(client, query=""):
    """Sends staff's form as it is filled in."""
    url = admin_url(Request.objects.first(), "approve") + query
    form = client.get(url).context["form"]
    return client.post(url, {field.name: field.value() or "" for field in form})


def test_it_waits_for_staff_who_accept_it_in_one_step(hjordkaer, office):
    assert "Tak. Vi har modtaget" in report().text
    site = hjordkaer.utility.properties.get(property_no="P1")
    assert site.agreements.count() == 1

    with office(hjordkaer, "2025-03-02") as client:
        assert "proevevej 1 (uden login)" in words(client.get("/admin/portal/request/"))
        assert accept(client).status_code == 302

    site.refresh_from_db()
    newcomer = site.agreements.get(moved_in="2025-03-01").customer
    assert (newcomer.name, site.owner, Request.objects.get().status) == (
        "Ny Beboer",
        newcomer,
        "done",
    )
    assert str(site.meters.get().readings.last().energy) == "4.5"


def test_the_answer_is_the_same_whoever_lives_there():
    def pages(address):
        asked = Client().post("/move/", {"token": uuid4(), **REPORT, "site_address": address})
        text = (asked.text + report(site_address=address).text).replace(address, "")
        return re.sub(r'value="[\w-]{36,}"', "", text)

    assert pages("Prøvevej 1") == pages("Ukendtvej 7")
    assert "Prøve Kunde" not in pages("Prøvevej 1")


def test_sent_twice_it_counts_once_and_a_flood_is_stopped():
    token = uuid4()
    report(token=token), report(token=token)
    assert Request.objects.count() == 1
    assert [report().status_code for _ in range(10)] == [200] * 9 + [429]


@pytest.mark.parametrize(
    "values",
    [{"remark": "010203-1234"}, {"day": "1.3.2027"}, {"day": "1.4.2025"}, {"role": "leaver"}],
)
def test_what_cannot_be_used_comes_back(values):
    assert "Intet er sendt endnu" in report(**values).text
    assert not Request.objects.exists()


def test_staff_choose_the_property_and_hear_of_what_does_not_fit(hjordkaer, office):
    report(site_address="Det gule hus", leaver="En Anden")
    query = f"?site={hjordkaer.utility.properties.get(property_no='P1').pk}"
    with office(hjordkaer, "2025-03-02") as client:
        url = admin_url(Request.objects.get(), "approve")
        assert "Vælg den rigtige" in client.get(url).text
        assert "nævner En Anden som fraflytter" in client.get(url + query).text
        assert accept(client, query).status_code == 302


def test_the_other_partys_report_of_the_same_move_is_closed(hjordkaer, office):
    report()
    with office(hjordkaer, "2025-03-02") as client:
        accept(client)
        report(role="agent", name="Ny Beboer")
        url = admin_url(Request.objects.first(), "approve")
        assert "allerede registreret en flytning" in client.get(url).text
        assert accept(client).status_code == 200
        client.post(url, {"close": ""})
    assert (hjordkaer.utility.customers.count(), Request.objects.first().status) == (3, "done")
