import re
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from playwright.sync_api import expect

from billing.ledger.booking import book_payment
from portal.access.accounts import grant_access
from tests.support.forms import words
from tests.support.logins import customer_user, log_in
from tests.support.town import text_of


@pytest.mark.parametrize("width", [340, 1280])
def test_a_customer_opens_a_settlement_and_downloads_its_pdf(page, settled, width):
    page.set_viewport_size({"width": width, "height": 800})
    log_in(page, customer_user(settled))
    page.get_by_role("link", name="Regninger", exact=True).click()
    page.get_by_role("link", name="Årsopgørelse 2023/24").click()

    expect(page.get_by_text("532,80").filter(visible=True)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    with page.expect_download() as download:
        page.get_by_role("link", name="Hent PDF").click()
    assert "16.689,60" in text_of(download.value.path().read_bytes())

    page.get_by_role("button", name="English").click()
    expect(page.get_by_text("532.80").filter(visible=True)).to_be_visible()
    other = f"/documents/horsens/{settled.document('settlement', 2).number}/"
    assert page.request.get(other).status == page.request.get(f"{other}pdf/").status == 404


def test_the_same_number_at_another_utility_is_not_found(client, settled, town):
    other = town("kjellerup", "2024-01-01")
    other.customers({})
    other.bill("2024-01-20")
    client.force_login(customer_user(settled))

    assert client.get("/documents/horsens/1/").status_code == 200
    assert client.get("/documents/kjellerup/1/").status_code == 404


@pytest.mark.parametrize(
    "url", ["/", "/documents/", "/documents/horsens/1/", "/documents/horsens/1/pdf/"]
)
def test_every_page_needs_a_login(client, url):
    assert client.get(url).url == f"/accounts/login/?next={url}"


@time_machine.travel("2024-08-25")
def test_the_overview_says_what_is_due_and_when(client, settled):
    customer = settled.utility.customers.get(customer_no=2)
    book_payment(customer, Decimal("17000.00"), day=date(2024, 5, 1), reference="a")
    client.force_login(customer_user(settled, 2))
    text = words(client.get("/", headers={"accept-language": "en"}))

    assert "Ikke betalt til tiden 574,60 kr. Skulle være betalt 1. maj 2024" in text
    assert "Du skal betale 5.975,40 kr. Betal senest 2. september 2024" in text
    assert "1. november 2024 4.710,00 kr." in text


@time_machine.travel("2024-08-25")
def test_all_that_is_overdue_is_one_amount(client, settled):
    client.force_login(customer_user(settled))
    text = words(client.get("/"))

    assert (
        "Ikke betalt til tiden 16.689,60 kr. Det ældste skulle være betalt 1. september 2023"
        in text
    )
    assert "Du skal betale 4.172,40 kr. Betal senest 2. september 2024" in text
    assert "Aconto 2023/24, 1. rate Aconto 2023/24, 2. rate" in text


def test_the_login_page_has_the_name_of_the_only_utility(client, horsens, town):
    assert "Log ind · Fjernvarme Horsens" in words(client.get("/accounts/login/"))

    town("kjellerup", "2024-01-01")
    assert "Log ind · Varmeportal" in words(client.get("/accounts/login/"))
    horsens.customers({})
    client.force_login(customer_user(horsens))
    assert "· Fjernvarme Horsens" in words(client.get("/accounts/password/change/"))


def test_a_new_customer_chooses_a_password_by_mail(client, settled, mailoutbox):
    grant_access(settled.utility.customers.get(customer_no=1), "Ny@varme.example")
    client.post("/accounts/password/reset/", {"email": "ny@varme.example"})
    form = client.get(re.search(r"http\S+", mailoutbox[0].body)[0]).url
    client.post(form, {"password1": "tre små fisk", "password2": "tre små fisk"})
    login = {"login": "ny@varme.example", "password": "tre små fisk"}

    assert "Prøve Kunde 1" in client.post("/accounts/login/", login, follow=True).text
