"""Second names, payers, administrators, owners and sales."""

from datetime import date
from io import BytesIO

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone
from lxml import etree
from pypdf import PdfReader

from billing.invoicing import dispatch, moves
from billing.invoicing.delivery import mail, sending
from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.delivery.peppol import e_invoice
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Letter
from billing.supply.models import HAS_DAYS
from billing.supply.moves import register_move
from billing.supply.sales import register_sale, undo_sale
from portal.operations.anonymising import anonymise
from tariffs.common.admin.tools import admin_url
from tariffs.common.figures import in_fours
from tariffs.engine import Refusal
from tests.support.forms import insist, submit
from tests.support.logins import customer_user, key_for
from tests.support.town import manage, text_of


@pytest.fixture
def street(town, settings):
    """No. 1 rents from no. 2, and no. 3 is somebody else. Nothing is billed yet."""
    settings.HAS_MAIL_SERVER = True
    street = town("hjordkaer", "2025-01-01")
    street.customers({"owner_no": 2}, {}, {})
    with time_machine.travel("2025-01-15 12:00"):
        yield street


def change(town, number=1, **values):
    town.utility.customers.filter(customer_no=number).update(**values)


def delivered(town, mailoutbox, day="2025-01-15"):
    """What is mailed about customer no. 1, by address."""
    town.bill(day)
    dispatch.deliver(town.utility, timezone.now())
    return {m.to[0]: m for m in mailoutbox if "Prøvevej 1 " in text_of(m.attachments[0][1])}


def visit(town, number):
    client = Client()
    client.force_login(customer_user(town, number))
    return client


def let_home(town):
    return town.utility.properties.get(property_no="P1")


def holders(town):
    own = let_home(town).agreements.filter(HAS_DAYS)
    return [(a.customer.customer_no, str(a.moved_in)) for a in own.order_by("moved_in")]


def test_a_file_gives_a_second_name_c_o_and_a_country(street):
    abroad = {"postal_address": "Storgata 1", "postal_postcode": "0155", "postal_city": "Oslo"}
    more = {"navn 2": "Anden Kunde", "c/o": "Vært", "land": "Norge", "betaler": 3}
    street.load("customers", [street.house(1, **abroad, **more)])
    assert street.customer().payer == street.customer(3)
    change(street, payer=None)
    street.bill("2025-01-15")

    text = text_of(pdf_of(street.document("aconto")))
    assert "Prøve Kunde 1 Anden Kunde c/o Vært Storgata 1 0155 Oslo NORGE" in text
    file = street.file("")
    street.run("export_collections", "--month", "2025-02", "--output", file)
    assert all(part in file.read_text("latin-1") for part in ("c/o Vært", "0155 Oslo", "Norge"))
    refusal = street.load("customers", [street.house(1, country="Atlantis")], check=False)
    assert "Atlantis" in refusal.err


def test_a_payer_gets_the_bill_and_no_way_into_the_customers_portal(street, mailoutbox):
    change(street, payer=street.customer(3))
    mails = delivered(street, mailoutbox)

    assert list(mails) == ["kunde3@varme.example"]
    assert "Prøve Kunde 1, kundenr. 1" in mails["kunde3@varme.example"].body
    assert street.balance(1) == "3698.75" == street.balance(3)
    bill, payer = street.document("aconto"), visit(street, 3)
    assert (bill.content.addressee.number, bill.content.activation_code) == ("3", "")
    assert payer.get(f"/documents/hjordkaer/{bill.number}/").status_code == 200
    for page in ("", "use/", "account/", "service/move/"):
        assert payer.get(f"/{page}?home={bill.agreement_id}").status_code == 404


def test_a_payer_sees_no_bill_from_before_and_gets_no_code_with_one(street, mailoutbox):
    street.bill("2025-01-15")
    mail.queue_documents(street.utility, timezone.now())
    change(street, payer=street.customer(3))
    [sent] = delivered(street, mailoutbox).values()

    bill, code = street.document("aconto"), in_fours(street.customer().activation_code)
    assert sent.to == ["kunde3@varme.example"]
    assert " ".join(code.split()) in text_of(pdf_of(bill))
    assert " ".join(code.split()) not in text_of(sent.attachments[0][1])
    assert visit(street, 3).get(f"/documents/hjordkaer/{bill.number}/").status_code == 404


def test_a_bill_to_the_wrong_payer_is_sent_again_with_a_cover_sheet(street, mailoutbox):
    change(street, payer=street.customer(3))
    delivered(street, mailoutbox)
    change(street, payer=None)

    letter, _is_new = sending.send_document(
        street.document("aconto"), timezone.now(), on_paper=True
    )

    assert letter.customer == street.customer(1)
    cover = PdfReader(letter.print_file.file).pages[0].extract_text()
    assert "Prøve Kunde 1" in cover
    assert "Prøve Kunde 3" not in cover


def test_a_reminder_goes_to_the_debtor_with_a_copy_to_the_payer(street, mailoutbox):
    change(street, payer=street.customer(3))
    delivered(street, mailoutbox)
    with time_machine.travel("2025-03-01 12:00"):
        street.chase("2025-03-01")
        dispatch.deliver(street.utility, timezone.now())

    reminder = street.document("reminder")
    assert (reminder.letter.to, reminder.content.recipient) == ("kunde1@varme.example", None)
    assert reminder.copies.get(sent_at__isnull=False).to == "kunde3@varme.example"


def test_an_administrator_acts_for_the_customer_but_cannot_take_over(street):
    street.bill("2025-01-15")
    change(street, administrator=street.customer(3))
    bill, agent = street.document("aconto"), visit(street, 3)

    def status(page):
        return agent.get(f"/{page}?home={bill.agreement_id}").status_code

    assert {status(page) for page in ("", "use/", "account/", "service/move/")} == {200}
    assert {status(f"service/{page}/") for page in ("details", "access", "data", "mails")} == {404}
    key, code = key_for(street.customer(3).accesses.get().user), bill.content.activation_code
    for prefix, end in (("", "/"), ("/api/v1", "")):
        pdf = agent.get(f"{prefix}/documents/hjordkaer/{bill.number}/pdf{end}", headers=key)
        assert code[:4] not in text_of(pdf.getvalue())
    change(street, administrator=None)
    assert status("") == 404


def test_nobody_is_their_own_payer(street):
    customer = street.customer()
    customer.payer = customer
    with pytest.raises(ValidationError, match="sin egen"):
        customer.clean()


def test_the_owner_gets_a_copy_only_while_it_is_agreed(street, mailoutbox):
    street.customer().agreements.update(copy_to_owner=True)
    mails = delivered(street, mailoutbox)
    assert mails["kunde2@varme.example"].subject.startswith("Kopi")
    assert set(mails) == {"kunde1@varme.example", "kunde2@varme.example"}

    street.bill("2025-04-15")
    mail.queue_documents(street.utility, timezone.now())
    assert Letter.objects.exclude(copy_of=None).count() == 2
    register_sale(let_home(street), date(2025, 4, 1), street.customer(3))
    dispatch.deliver(street.utility, timezone.now())
    assert Letter.objects.exclude(copy_of=None).count() == 1


def test_an_owner_sees_who_holds_the_home_in_their_own_time(street):
    site = let_home(street)
    register_move(site, date(2025, 3, 1), None, reported_on=date(2025, 1, 15))
    street.move("2025-06-01")
    register_sale(site, date(2025, 4, 1), street.customer(3))

    seller, buyer = (" ".join(visit(street, n).get("/properties/").text.split()) for n in (2, 3))

    assert "Prøve Kunde 1" in seller
    assert "01.03.2025 – 31.03.2025" in seller
    assert "Ny Kunde 101" not in seller
    assert "01.04.2025 – 31.05.2025" in buyer
    assert "Ny Kunde 101" in buyer
    assert "Prøve Kunde 1<" not in buyer


@pytest.mark.parametrize("sold_first", [True, False])
def test_each_owner_pays_for_their_own_empty_days_and_a_sale_can_be_undone(street, sold_first):
    site = let_home(street)
    steps = [
        lambda: register_sale(site, date(2025, 4, 1), street.customer(3)),
        lambda: register_move(site, date(2025, 3, 1), None, reported_on=date(2025, 1, 15)),
    ]
    for step in steps if sold_first else reversed(steps):
        step()
    assert holders(street) == [("1", "2015-01-01"), ("2", "2025-03-01"), ("3", "2025-04-01")]
    with pytest.raises(Refusal, match="already"):
        steps[0]()

    undo_sale(site, date(2025, 4, 1))

    assert holders(street) == [("1", "2015-01-01"), ("2", "2025-03-01")]
    assert (site.owner, site.agreements.filter(moved_out=None).count()) == (street.customer(2), 1)


def test_a_sale_that_is_learnt_late_moves_the_settled_days_to_the_buyer(street, office):
    site = let_home(street)
    register_move(site, date(2025, 3, 1), None, reported_on=date(2025, 1, 15))
    street.move("2025-06-01")
    with office(street, "2025-06-10") as client:
        street.readings(*(("M1", f"2025-0{month}-01", month) for month in (1, 3, 4, 6)))
        street.bill("2025-06-02")
        url = admin_url(site, "sell")
        asked = submit(client, url, {"day": "1.4.2025", "buyer": street.customer(3).pk})
        assert "Prøve Kunde 2 krediteres" in asked.text
        assert not site.sales.exists()
        insist(client, url, asked)
    street.correct_all("2025-06-10")

    used = {
        d.customer.customer_no: d.content.use.energy_mwh
        for d in site.documents.filter(kind="move_settlement", credit_notes=None)
    }
    assert used == {"1": 2, "2": 1, "3": 2}
    manage("verify_books")


def test_a_buyers_move_takes_the_sale_with_it(street, office):
    site = let_home(street)
    with office(street, "2025-01-15") as client:
        sent = {"day": "1.3.2025", "name": "Ny Ejer", "has_bought": "on"}
        submit(client, admin_url(site, "move"), sent)
    site.refresh_from_db()
    context = Context.load(street.utility, date(2025, 1, 15))
    assert [site.owner_on(date(2025, m, 1)).name for m in (2, 3)] == ["Prøve Kunde 2", "Ny Ejer"]

    moves.redate_move(context, site, date(2025, 3, 1), date(2025, 2, 1))
    assert site.sales.get().day == date(2025, 2, 1)
    moves.cancel_move(context, site, date(2025, 2, 1))
    site.refresh_from_db()
    assert (site.owner, site.sales.count()) == (street.customer(2), 0)


def test_an_e_invoice_has_the_supplied_address_the_order_and_the_account_string(street):
    change(street, ean_no="5798000000001", address="Rådhuset", order_no="O-1", account_string="5.1")
    street.customer().agreements.update(order_no="O-2")
    street.bill("2025-01-15")

    root = etree.parse(BytesIO(e_invoice(street.document("aconto"))))

    paths = ("{*}OrderReference/{*}ID", "{*}AccountingCost", "{*}Delivery//{*}StreetName")
    assert [root.findtext(path) for path in paths] == ["O-2", "5.1", "Prøvevej 1"]


def test_a_former_payer_is_removed_from_the_bills_that_they_got(street):
    address = {"address": "Skjultvej 1", "postcode": "1111", "city": "Nyby"}
    payer = street.utility.customers.create(customer_no="9", name="Hemmelig", **address)
    change(street, payer=payer)
    street.bill("2025-01-15")
    assert "Hemmelig" in text_of(pdf_of(street.document("aconto")))
    with pytest.raises(Refusal, match="still another's payer"):
        anonymise(payer, date(2032, 1, 1))
    change(street, payer=None)
    with pytest.raises(Refusal, match="kept until 2031-01-01"):
        anonymise(payer, date(2030, 1, 1))

    anonymise(payer, date(2032, 1, 1))

    assert "Hemmelig" not in text_of(pdf_of(street.document("aconto")))
    manage("verify_books")
