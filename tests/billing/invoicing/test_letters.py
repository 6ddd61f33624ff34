"""Price notices, welcome letters, messages and the month's use."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from uuid import uuid4

import pytest
import time_machine
from django.db import transaction
from django.test import Client
from django.utils import timezone
from pypdf import PdfReader

from billing.invoicing import dispatch
from billing.invoicing.delivery.pdfs import draw_notice, html_of, pdf_of
from billing.invoicing.models import Letter, Mailing, Notice, PrintFile
from portal.insight.alerts import watch_homes
from tariffs import publishing, store
from tariffs.common.admin.tools import admin_url, main_url
from tariffs.common.figures import kr
from tests.support.logins import customer_user
from tests.support.town import text_of

WRITE = "/admin/invoicing/mailing/write/"


@pytest.fixture(autouse=True)
def _with_mail(settings):
    settings.HAS_MAIL_SERVER = True


def post(client, url, **values):
    """Through the preview, as staff do. Returns that, and the page that comes after it."""
    sent = {"token": uuid4(), **values}
    preview = client.post(url, sent)
    assert not Mailing.objects.filter(token=sent["token"]).exists()
    sent["send"] = preview.context["count"]
    client.post(url, sent)  # A double click.
    return preview, client.post(url, sent, follow=True)


def message(client, **values):
    sent = {"kind": "message", "group": "all", "title": "Vi graver", "text": "På mandag."}
    return post(client, WRITE, **sent | values)[1]


def going(client):
    return client.get(f"{main_url(Mailing.objects.first())}?going=1")


def readers():
    return sorted(Notice.objects.values_list("customer__customer_no", flat=True))


@pytest.fixture
def year_read(town):
    """No. 1 used 18.1 MWh in 2025 and no. 2 used 2. No. 3 is a business, and gets paper."""
    year_read = town("hjordkaer", "2025-01-01")
    year_read.publish("2026-01-01", 480)
    year_read.customers({}, {"budget_mwh": 2}, {"email": "", "counts_as": "business"})
    uses = {"M1": "18.1", "M2": 2, "M3": 30}
    year_read.readings(*((meter, "2025-01-01", 0) for meter in uses))
    year_read.readings(*((meter, "2026-01-01", mwh) for meter, mwh in uses.items()))
    return year_read


def dearer(town, factor, first_day=date(2026, 7, 1)):
    draft = publishing.copy_to_draft(
        store.published(town.utility).last(), name="Ny", valid_from=first_day
    )
    charge = draft.charges.get(code="energy")
    charge.price *= Decimal(factor)
    charge.save()
    return draft


def test_a_price_notice_has_what_the_engine_bills_under_each_version(year_read, office):
    draft = dearer(year_read, "1.2")
    costs = []
    for price in (None, draft.charges.get(code="energy").price):
        with transaction.atomic():
            if price:
                year_read.publish("2025-01-01", price, reason="For at sammenligne")
            year_read.bill("2026-01-25")
            costs.append([year_read.document("settlement", n).cost for n in (1, 2, 3)])
            transaction.set_rollback(True)
    with office(year_read, "2026-02-01") as client:
        post(client, admin_url(draft, "notify"), whom="all", text="Flisen er dyrere.")
        going(client)

    for number, before, after in zip((1, 2, 3), *costs, strict=True):
        figures, why, changes, _closing = year_read.customer(number).notices.get().content.blocks
        assert [amount for _label, amount in figures.figures] == [kr(before), kr(after)]
        assert why.text == "Flisen er dyrere."
        assert [row[1:] for row in changes.table[1:]] == [["600,00", "720,00", "+20\xa0%"]]
    assert Notice.objects.first().title == "Nye priser fra 1. juli 2026"


@pytest.mark.parametrize(
    ("factor", "first_day", "substantial"),
    [
        ("1.2", date(2026, 7, 1), [True, False, False]),  # 181 kr a month, 20 kr, and a business.
        ("1.1", date(2026, 7, 1), [False] * 3),  # 90.50 kr in an average month.
        ("1.1", date(2027, 1, 1), [True, False, False]),  # But January is no average month.
        ("1.09", date(2027, 1, 1), [False] * 3),  # No price is up by a tenth.
    ],
)
def test_who_needs_three_months_notice(year_read, office, factor, first_day, substantial):
    with office(year_read, "2026-02-01") as client:
        page = client.get(admin_url(dearer(year_read, factor, first_day), "notify"))
    rows = sorted(page.context["rows"])
    assert [row.case.is_substantial for row in rows] == substantial
    early = {7: date(2026, 4, 1), 1: date(2026, 10, 1)}[first_day.month]
    assert [row.by for row in rows] == [early if is_it else first_day for is_it in substantial]


def test_staff_see_who_was_told_and_who_is_left(year_read, office):
    url = admin_url(draft := dearer(year_read, "1.2"), "notify")

    def told(client):
        return [row.told_on for row in sorted(client.get(url).context["rows"])]

    with office(year_read, "2026-04-02") as client:
        preview, _page = post(client, url, whom="substantial", text="Derfor.")
        assert "for sent at give 3 måneders varsel til 1" in preview.text
        going(client)
        assert told(client) == [date(2026, 4, 2), None, None]
        publishing.publish(draft, now=timezone.now())
    year_read.move("2026-05-01", house=2)
    with office(year_read, "2026-05-02") as client:
        post(client, url, whom="all", text="Derfor.")
        going(client)
        assert told(client) == [date(2026, 4, 2), date(2026, 5, 2), date(2026, 5, 2)]

    assert readers() == ["1", "101", "3"]
    assert (
        "forventet forbrug på 18,1 MWh"
        in year_read.customer(101).notices.get().data["blocks"][0]["text"]
    )


def test_a_draft_that_changes_after_its_notice_needs_another(year_read, office):
    url = admin_url(draft := dearer(year_read, "1.2"), "notify")
    with office(year_read, "2026-02-01") as client:
        post(client, url, whom="all", text="Derfor.")
        going(client)
        type(draft).objects.filter(pk=draft.pk).update(name="Andet navn")
        assert all(row.told_on for row in client.get(url).context["rows"])
        draft.charges.filter(code="energy").update(price=Decimal(700))
        page = client.get(url)
    assert not any(row.has_letter for row in page.context["rows"])
    assert "ændret, siden et tidligere varsel" in page.text


def test_a_message_goes_once_by_mail_or_paper_and_stays_to_be_read(year_read, office, mailoutbox):
    with office(year_read, "2026-02-01") as client:
        message(client)
        assert going(client).context["tally"] == {"mailed": 2, "printed": 1, "waiting": 0}
        assert "Vi graver" in client.get(main_url(year_read.customer(3))).text

    assert [(mail.subject, "På mandag." in mail.body) for mail in mailoutbox] == [
        ("Vi graver", True)
    ] * 2
    assert "Prøve Kunde 3" in text_of(PrintFile.objects.get().file.read())
    portal = Client()
    portal.force_login(customer_user(year_read))
    assert "Vi graver" in portal.get("/documents/").text
    own, other = (year_read.customer(n).notices.get().pk for n in (1, 2))
    assert "På mandag." in portal.get(f"/letters/{own}/").text
    assert portal.get(f"/letters/{other}/?pdf=1").status_code == 404


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"numbers": "2, 3"}, ["2", "3"]),
        ({"places": "prøvevej 1, Andenvej"}, ["1"]),
        ({"group": "owners"}, ["3"]),
        ({"group": "watch:year_end"}, ["2"]),
        ({"group": "category:private", "places": "9999"}, ["1", "2", "3"]),
    ],
)
def test_a_message_reaches_the_chosen_group(year_read, office, values, expected):
    year_read.utility.properties.update(owner=year_read.customer(3))
    year_read.utility.meters.get(meter_no="M2").readings.filter(day="2026-01-01").delete()
    with office(year_read, "2026-02-01") as client:
        message(client, **values)
        going(client)
    assert readers() == expected


def test_a_mistyped_number_and_a_group_that_has_changed_stop_the_mailing(year_read, office):
    sent = {"token": uuid4(), "kind": "message", "group": "all", "title": "A", "text": "B"}
    with office(year_read, "2026-02-01") as client:
        assert "Ukendte numre: 99" in client.post(WRITE, sent | {"numbers": "1 99"}).text
        assert "Gruppen er ændret" in client.post(WRITE, sent | {"send": 2}).text
    assert not Mailing.objects.exists()


def test_what_has_not_gone_out_can_be_called_off(year_read, office, settings):
    settings.HAS_MAIL_SERVER = False
    with office(year_read, "2026-02-01") as client:
        message(client)
        assert going(client).context["tally"] == {"mailed": 0, "printed": 1, "waiting": 2}
        client.post(admin_url(Mailing.objects.get(), "call_off"))
    assert (readers(), Letter.objects.count()) == (["3"], 1)


def test_the_schedule_finishes_a_mailing_that_was_left(year_read, office, mailoutbox, settings):
    settings.CHUNK_SIZE = 1
    with office(year_read, "2026-02-01") as client:
        message(client)
        for _tick in range(2):
            dispatch.deliver(year_read.utility, timezone.now())
    assert (len(mailoutbox), PrintFile.objects.count()) == (2, 1)


def test_a_welcome_letter_has_the_rates_the_code_and_betalingsservice(town, office, mailoutbox):
    new = town("hjordkaer", "2025-01-01")
    new.customers({"moved_in": "2025-01-01"}, {}, {"moved_in": "2025-01-01", "budget_mwh": ""})
    with office(new, "2025-01-05") as client:
        assert "Nye kunder uden velkomstbrev" in client.get("/admin/").text
        preview, _page = post(client, WRITE, kind="welcome", group="new")
        page = going(client)

    text, code = text_of(mailoutbox[0].attachments[0][1]), new.customer().activation_code
    assert "1. februar 2025 3.698,75 kr." in text
    assert f"{code[:4]} {code[4:8]} {code[8:]}" in text
    assert f"PBS-nr. {new.utility.pbs_no}" in text
    assert readers() == ["1"]
    assert "Får intet brev" in preview.text
    assert page.context["left_out"][0][0] == new.customer(3)


def test_the_table_of_expected_use_adds_up_to_the_year_and_follows_the_meter(year_read, office):
    with office(year_read, "2026-01-10") as client:
        post(client, WRITE, kind="expected", group="all", numbers="1")
        going(client)

    _heads, *rows = Notice.objects.get().content.blocks[0].table
    figures = [[Decimal(cell.replace(",", ".")) for cell in row[1:3]] for row in rows]
    assert (rows[0][0], len(rows)) == ("Jan 2026", 12)
    assert abs(sum(used for used, _shown in figures) - Decimal("18.1")) < Decimal("0.01")
    assert figures[-1][1] == Decimal("36.2")


def test_the_months_use_reaches_a_customer_without_e_mail_once(horsens):
    horsens.customers({"email": ""})
    horsens.daily((31, "0.05", 35), start="2024-01-01")
    for day in ("2024-02-01", "2024-02-02"):
        with time_machine.travel(f"{day} 12:00"):
            watch_homes(horsens.utility.pk, 0, 10**9, day)
            dispatch.deliver(horsens.utility, timezone.now())

    text = text_of(PrintFile.objects.get().file.read())
    assert "Din varme i januar 2024" in text
    assert "1,550 MWh" in text


def test_pdfs_are_tagged_with_language_and_title(settled, office):
    with office(settled, "2024-09-01") as client:
        message(client, numbers="1")
        going(client)
    pdfs = pdf_of(settled.document("settlement")), draw_notice(Notice.objects.get())
    for pdf, title in zip(pdfs, ("Årsopgørelse 2023/24", "Vi graver"), strict=True):
        reader = PdfReader(BytesIO(pdf))
        root = reader.trailer["/Root"]
        assert (root["/Lang"], reader.metadata.title) == ("da", title)
        assert root["/MarkInfo"]["/Marked"]
        assert "/StructTreeRoot" in root
        assert b"pdfuaid" in root["/Metadata"].get_data()


def test_a_bill_does_not_repeat_its_columns_and_an_old_one_looks_as_it_did(horsens):
    horsens.customers({})
    horsens.daily((366, "0.05", 41))
    horsens.bill("2024-07-20")
    bill = horsens.document("settlement")

    for line in bill.lines.filter(kind__in=("usage", "yearly")):
        assert line.explanation["da"]
        assert f"{line.unit['en']} at" not in line.explanation["en"]
    percent = bill.lines.filter(kind="incentive").first()
    shown = f">{percent.unit_price.normalize()}<".replace(".", ",")
    assert shown not in html_of(bill)
    bill.content.format = 1
    assert shown in html_of(bill)
