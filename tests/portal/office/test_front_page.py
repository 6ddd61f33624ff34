import html
import re
import threading
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
import time_machine
from django.contrib.auth.models import User
from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openpyxl import load_workbook

from billing.invoicing.models import PrintFile
from billing.metering.models import Reading
from billing.payments.reports import aged_debt
from portal.office import heat
from portal.office.admin.books import CHECK
from portal.office.deadlines import deadlines_of
from portal.office.debts import debts_of
from tariffs.common import guards
from tariffs.models import Utility
from tests.support.busy import keep_busy
from tests.support.forms import words
from tests.support.logins import customer_user, log_in, staff_user
from tests.support.visitor import Visitor

OVERDUE = "/admin/supply/customer/overdue/"


def part(page, name):
    """The words of the card with this id."""
    return words(re.split('class="card"', page.text.split(f'id="{name}">')[1])[0] + ">")


def work(page):
    found = re.findall(r'<a href="([^"]+)">([^<]+): <b>(\d+)</b>', page.text)
    return {label: (html.unescape(url), int(count)) for url, label, count in found}


def rows_on(page):
    if "cl" in page.context:
        return page.context["cl"].result_count
    if "approve" in page.request["PATH_INFO"]:
        return page.text.count('name="refunds"') + len(page.context["warnings"])
    if "review" in page.request["PATH_INFO"]:
        return page.context["totals"]["count"]
    return page.context["shown" if "shown" in page.context else "rows"].paginator.count


def test_each_count_is_that_of_its_list(client, settled, town):
    with time_machine.travel("2024-08-25 12:00"):
        today, others = timezone.localdate(), []
        for slug in ("kjellerup", "hjordkaer"):  # The user works at the first only.
            others.append(other := town(slug, "2024-01-01"))
            other.customers({}, {}, {"budget_mwh": ""})
            other.bill("2024-01-20", check=False)
            other.readings(("M1", "2024-01-01", 9), ("M1", "2024-02-01", 1), check=False)
            other.pay("2024-03-01", 99999, customer=2)
        keep_busy(settled, customer := settled.customer())
        letter = customer.letters.first()
        customer.letters.filter(pk=letter.pk).update(sent_at=None, error="550")
        PrintFile.objects.create(utility=settled.utility, fetched_at=timezone.now())
        for day, is_done in ((today, False), (today, True), (date(2024, 8, 26), False)):
            customer.notes.create(text="Ring", follow_up_on=day, is_done=is_done)
        client.force_login(staff_user(settled, others[0]))
        items = work(client.get("/admin/"))

        assert list(items)[:4] == [
            "Henvendelser fra kunder",
            "Opfølgninger",
            "Betalinger, der skal placeres",
            "Kunder i restance",
        ]
        assert len(items) == 14  # Every kind there is.
        assert items["Opfølgninger"][1] == 1
        assert items["Kunder i restance"][1] == 2
        # Kjellerup's two rates have not reached the outbox, where no. 2's wait for the mail server.
        assert items["Bilag, der ikke er sendt"][1] == 2 + settled.customer(2).documents.count()
        for label, (url, count) in items.items():
            assert rows_on(client.get(url)) == count, label

        assert "Solgt varme i 2024 " in part(client.get("/admin/?pulse=kjellerup"), "heat")
        assert "Hjordkær" not in client.get("/admin/?pulse=hjordkaer").text
        assert "Prøve Kunde" not in client.get(f"{OVERDUE}?age=1").text

        user = User.objects.get(username="staff")
        user.user_permissions.clear()
        user.utilities.clear()
        role = user.roles.create(utility=settled.utility, kind="tariffs")
        for kind, shortcuts in (("tariffs", 0), ("auditor", 0), ("service", 2), ("billing", 4)):
            role.kind = kind
            role.save()
            page = client.get("/admin/")
            content = page.text.split("<h1>I dag")[1]
            assert ("Kunderne skylder" in content) == (kind != "tariffs")
            assert content.split('id="attention"')[0].count('<a class="btn') == shortcuts
            for url in set(re.findall(r'href="(/admin/[^"]+)"', content)):
                assert client.get(html.unescape(url)).status_code == 200, (kind, url)


def test_the_overdue_list_follows_the_accounts(hjordkaer, office):
    """Each rate is 3,698.75. The first is to be paid by 3 February, and the second by 1 May."""
    hjordkaer.customers({}, {"phone": "12 34 56 78"}, {}, {})
    hjordkaer.bill("2025-01-15")
    hjordkaer.pay("2025-02-01", customer=3)
    hjordkaer.pay("2025-02-01", 1000, customer=4)
    hjordkaer.bill("2025-04-15")
    day, utility = date(2025, 5, 20), hjordkaer.utility
    hjordkaer.customer(2).disputes.create(reason="Klage", opened_on=day)
    plan = hjordkaer.customer(4).plans.create(made_on=day, total=7000, count=2, first_due=day)
    with office(hjordkaer, day) as client:
        page = words(client.get(OVERDUE))
        assert "12 34 56 78 3.698,75 – – 3.698,75 7.397,50 03.02.2025 Ikke rykket Indsig" in page
        assert "– 2.698,75 6.397,50 03.02.2025 Ikke rykket Ordning overholdes" in page
        assert "4 kunder 14.795,00 0,00 0,00 10.096,25 24.891,25" in page
        assert list(aged_debt(utility, day))[-1][3:7] == [14795, 0, 0, Decimal("10096.25")]
        assert "I alt 24.891,25 kr." in words(client.get("/admin/"))
        assert rows_on(client.get(f"{OVERDUE}?age=4")) == 3
        assert rows_on(client.get(f"{OVERDUE}?age=x&page=y&utility=z")) == 4

        hjordkaer.chase(day)
        hjordkaer.pay(str(day), customer=3)
        plan.total = 6000
        plan.save()
        sheet = load_workbook(BytesIO(client.get(f"{OVERDUE}?export=1").getvalue())).active
        assert [(row[1], row[10], row[12], row[14] or "") for row in list(sheet.values)[1:]] == [
            ("1", 7397.5, "Rykker 1", ""),
            ("2", 7397.5, "Ikke rykket", "Indsigelse"),
            ("4", 6397.5, "Ikke rykket", "Ordning misligholdt"),
        ]
        # The second rate fell due after this move, which is no entry in the ledger.
        hjordkaer.customer(2).agreements.update(moved_out=date(2025, 4, 20))
        kept = debts_of(utility, day)
        assert kept.overdue[hjordkaer.customer(2).pk].total == Decimal("3698.75")
        cache.clear()
        assert (kept.overdue, kept.owed) == ((new := debts_of(utility, day)).overdue, new.owed)


def test_the_pulse(town, office, monkeypatch):
    hjordkaer = town("hjordkaer", "2025-01-01")
    with office(hjordkaer, "2025-04-02") as client:
        empty = words(client.get("/admin/"))
        for text in ("Ingen aflæsninger", "ikke faktureret", "Ingen kunder", "Ingen temperaturer"):
            assert text in empty
        assert not re.search(r"\b0(,00)? (%|MWh|kr|°C)", empty)

        hjordkaer.customers({}, {"meter_unit": "kWh", "budget_mwh": 10}, {}, {})
        hjordkaer.bill("2025-01-15")
        hjordkaer.readings(
            ("M1", "2025-01-01", 95, 900, 63000, 27000),
            ("M1", "2025-02-01", 98, 950, 66500, 28500),
            ("M1", "2025-04-01", 103, 1000, 70000, 30000),  # 100 m³ at 30 °C.
            ("M2", "2025-01-01", 0, 0),
            ("M2", "2025-02-01", 1000, 100),
            ("M2", "2025-03-01", 2000, 300),
            ("M3", "2025-01-01", 7),
        )
        for day, back in (("2025-02-01", 56), ("2025-03-01", 47)):  # 300 m³ at 50 °C.
            Reading.objects.filter(meter__meter_no="M2", day=day).update(return_temp_c=back)
        hjordkaer.customer(1).mandates.create(number="1")
        hjordkaer.customer(2).mandates.create(number="2", ended_on=date(2025, 3, 1))
        customer_user(hjordkaer, 1), customer_user(hjordkaer, 2), customer_user(hjordkaer, 3)
        hjordkaer.pay("2025-02-01", 5000, customer=2)  # A credit lessens nobody else's debt.
        page = client.get("/admin/")

        # 18.1 × (0.3 × 90/365 + 0.7 × 1201/2736) + 10 × (0.3 × 59/365 + 0.7 × 824/2736) = 9.494
        assert "10 MWh 5,3 % over budget Solgt 10 MWh Budget 9,5 MWh 2 af 4" in part(page, "heat")
        assert "45 °C" in part(page, "return")
        assert "25 % 1 af 4" in part(page, "mandates")
        assert "75 % 3 af 4" in part(page, "logins")
        assert "skylder 11.096,25 kr." in part(page, "owed")
        assert "1–30 dage 0,00 kr. 31–60 dage 11.096,25 kr." in part(page, "owed")

    with office(hjordkaer, "2026-01-01") as client:
        monkeypatch.setattr(heat.HEAT, "from_homes", 4)
        client.get("/admin/")
        Reading.objects.all().delete()
        assert re.search("i 2025 10 MWh.*Beregnet kl", part(client.get("/admin/"), "heat"))


def test_deadlines(hjordkaer):
    def on(day):
        found = deadlines_of([hjordkaer.utility], date.fromisoformat(day), lambda _perm: True)
        return [f"{deadline.day} {deadline.text}" for deadline in found]

    assert on("2025-03-20") == [
        "2025-04-15 Rate 2 kan faktureres",
        "2025-04-23 Sidste dag for leverancen til Betalingsservice",
        "2025-05-01 Rate 2 forfalder",
    ]
    assert on("2025-04-28")[0] == "2025-04-28 Rate 2 kan faktureres"
    notice = "2025-10-01 Sidste dag for at varsle en væsentlig stigning fra 01.01.2026"
    assert notice in on("2025-09-01")
    assert "2025-12-31 Året 2025 slutter: aflæs målerne" in on("2025-12-01")
    lending = "2027-01-01 Indtast halvårets udlånsrente"
    assert lending in on("2026-12-01")  # Its interest is fixed, but a consumer's is capped.
    Utility.objects.update(interest_fixed=None)
    assert lending in on("2026-12-01")
    hjordkaer.move("2025-06-10")
    move = "2025-08-09 Sidste dag for at opgøre flytningen den 10.06.2025"
    year = "2026-02-28 Sidste dag for årsopgørelserne for 2025"
    assert (on("2025-09-01")[0], on("2026-03-05")[0]) == (move, year)
    days = {"2025-01-01": 0, "2025-06-10": 9, "2026-01-01": 18}
    hjordkaer.readings(*((meter, *reading) for meter in ("M1", "M2") for reading in days.items()))
    hjordkaer.bill("2026-01-05", check=False)
    assert not {move, year} & {*on("2025-09-01"), *on("2026-03-05")}


def test_queries_do_not_grow_with_the_town(hjordkaer, office):
    def queries(homes):
        hjordkaer.customers(*[{}] * homes)
        days = (("2025-01-01", 1, 10, 700, 300), ("2025-03-01", 5, 90, 6300, 2700))
        hjordkaer.readings(*((f"M{n + 1}", *day) for n in range(homes) for day in days))
        hjordkaer.bill("2025-01-15")
        hjordkaer.chase("2025-03-10")
        counts = []
        for url in ("/admin/", "/admin/", OVERDUE, f"{OVERDUE}?export=1"):
            with CaptureQueriesContext(connection) as made:
                assert client.get(url).status_code == 200
            counts.append(len(made))
        cache.clear()
        return counts

    with office(hjordkaer, "2025-03-10") as client:
        assert queries(2) == queries(9)


def test_without_a_utility(client, db):
    client.force_login(staff_user())
    assert "ingen rolle på et værk" in words(client.get("/admin/"))
    assert "Ingen restancer" in words(client.get(OVERDUE))
    assert "/admin/supply/agreement/" in client.get("/admin/supply/").text


@pytest.mark.django_db(transaction=True)
def test_in_the_browser(page, hjordkaer):
    hjordkaer.readings(("M1", "2025-01-01", 1, 0, 0, 0), ("M1", "2025-03-01", 5, 90, 6300, 2700))
    with time_machine.travel("2025-03-10 12:00"):
        hjordkaer.customer(2).disputes.create(reason="Klage", opened_on=date(2025, 3, 1))
        hjordkaer.chase("2025-03-10")
        log_in(page, staff_user(hjordkaer))
        visitor = Visitor(page, 1024, "front-page")
        visitor.check()
        visitor.follow("Kunder i restance: 2")
        assert visitor.reads("Rykker 1")
    assert visitor.faults == []


@pytest.mark.django_db(transaction=True)
def test_a_large_towns_books_are_checked_in_the_background(hjordkaer, office, monkeypatch):
    monkeypatch.setattr(CHECK, "from_homes", 2)
    url = "/admin/invoicing/document/verify/"

    def checked(client):
        assert "<progress" in client.get(url).text
        for thread in threading.enumerate():
            if thread.name.startswith("figure-"):
                thread.join()
        return client.get(url).text

    with office(hjordkaer, "2025-02-01") as client:
        checked(client)
        assert client.get(url).context["warnings"] == []
        with guards.lifted(connection):
            hjordkaer.utility.documents.filter(number=2).update(seal="x")
        assert client.get(url).context["warnings"] == []
        client.post(url)
        assert "Document 2 has changed" in checked(client)
