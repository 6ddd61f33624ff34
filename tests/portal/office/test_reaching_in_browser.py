"""Moves without a login, sales, letters and calculated use, on a phone and on a desktop."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine

from tariffs import publishing, store
from tariffs.common.admin.tools import admin_url
from tests.support.logins import customer_user, log_in, staff_user
from tests.support.visitor import Visitor


@pytest.fixture(params=[320, 1280])
def visitor(request, page, settings):
    settings.HAS_MAIL_SERVER = True
    visitor = Visitor(page, request.param, f"{request.param}-{request.function.__name__[5:20]}")
    with time_machine.travel("2024-11-10 12:00"):
        yield visitor
    assert visitor.faults == []


@pytest.fixture
def street(visitor, horsens):
    """No. 1 rents from no. 2. The meter stood still in the first half of October."""
    horsens.customers({"owner_no": 2}, {"email": ""})
    horsens.daily((458, "0.05", 41), (15, "0", 41), (24, "0.05", 41))
    horsens.readings(("M2", "2023-07-01", 0), ("M2", "2024-07-01", 20))
    horsens.bill("2024-08-20")
    return horsens


def test_a_move_is_reported_accepted_and_welcomed(visitor, page, street):
    visitor.open("/")
    visitor.follow("Meld flytning")
    page.get_by_label("Jeg flytter ind").check()
    visitor.send("Fortsæt", reporter="Ny Beboer", contact="00000000", site_address="Prøvevej 1")
    visitor.send("Fortsæt", site_postcode="9999", day="1.12.2024", email="ny@varme.example")
    visitor.send("Ja, send det")
    assert visitor.reads("Tak. Vi har modtaget")

    log_in(page, staff_user(street))
    page.goto("/admin/portal/request/")
    visitor.follow("Godkend")
    visitor.send("Godkend")
    page.goto("/admin/")
    visitor.follow("Nye kunder uden velkomstbrev")
    visitor.send("Se brevet")
    visitor.send("Send brevene (1)")
    assert street.customer(3).letters.get().to == "ny@varme.example"

    page.context.clear_cookies()
    street.utility.customers.filter(customer_no=2).update(email="ejer@varme.example")
    street.utility.customers.filter(customer_no=1).update(payer=street.customer(2))
    log_in(page, customer_user(street, 2))
    visitor.check()
    visitor.follow("Dine ejendomme")
    assert visitor.reads("Ny Beboer Fra 01.12.2024")


def test_prices_are_announced_and_read(visitor, page, street):
    last = store.published(street.utility).last()
    draft = publishing.copy_to_draft(last, name="Takster 2025", valid_from=date(2025, 3, 1))
    draft.charges.filter(code="energy").update(price=Decimal(600))
    log_in(page, staff_user(street))
    page.goto(admin_url(draft, "what_if"))
    visitor.follow("Se, hvem der skal varsles")
    visitor.send("Se brevet", text="Flisen er blevet dyrere.")
    visitor.send("Send brevene (2)")
    visitor.follow("Se, hvem der er varslet")
    assert visitor.reads("2 af 2 er varslet")
    visitor.open("/admin/invoicing/mailing/write/?kind=expected")
    visitor.send("Se brevet")
    visitor.send("Send brevene (2)")

    page.context.clear_cookies()
    log_in(page, customer_user(street))
    visitor.check()
    tops = page.eval_on_selector_all("nav a", "all => all.map(a => a.offsetTop)")
    assert len(set(tops)) == 1
    visitor.follow("Regninger", "Se alle breve", "Nye priser", "Regninger", "Forventet forbrug")


def test_a_stopped_meter_and_a_sale(visitor, page, street):
    log_in(page, staff_user(street))
    meter = street.utility.meters.get(meter_no="M1")
    visitor.open(admin_url(meter, "was_wrong"))
    visitor.send("Gem", first_day="1.10.2024", last_day="15.10.2024", reason="Måleren stod stille")
    page.get_by_label("Ja, det er rigtigt").check()
    page.get_by_role("button", name="Gem", exact=True).click()
    assert meter.calculated.get().energy > 0

    visitor.open(admin_url(meter.property, "sell"))
    address = {"address": "Nyvej 1", "postcode": "1111", "city": "Nyby"}
    for name, value in {"day": "1.12.2024", "name": "Ny Ejer", **address}.items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name="Registrér et salg").click()
    visitor.open(admin_url(meter.property, "cancel_sale"))
    assert visitor.reads("ejeren er igen 2 Prøve Kunde 2")
