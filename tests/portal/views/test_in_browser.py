"""Every flow in Chromium, on a phone and on a desktop."""

import re
from datetime import date
from io import BytesIO

import pytest
import time_machine
from django.core.files.base import ContentFile
from PIL import Image

from billing.invoicing.models import Letter
from portal.insight.alerts import watch_homes
from portal.views import overview
from tests.support.logins import PASSWORD, broker, customer_user, log_in
from tests.support.visitor import Visitor


@pytest.fixture(params=[320, 1280])
def visitor(request, page):
    visitor = Visitor(page, request.param, f"{request.param}-{request.function.__name__[5:20]}")
    yield visitor
    assert visitor.faults == []


def code_of(town):
    return town.utility.customers.get(customer_no=1).activation_code


@time_machine.travel("2025-10-10 12:00")
def test_from_the_code_on_the_bill_through_every_page_and_errand(visitor, page, horsens):
    horsens.customers({})
    horsens.daily((731, "0.05", 41), (100, "0.02", 41))
    horsens.bill_monthly("2024-06", "2025-08")
    follow, send = visitor.follow, visitor.send

    def errand(name, *, password=None, **values):
        page.get_by_role("link", name="Selvbetjening").click()
        follow(name)
        send("Fortsæt", **values)
        send("Ja, send det", **{"password": password} if password else {})
        assert visitor.reads("Kvittering")

    visitor.open("/")
    follow("Første gang her")
    send("Fortsæt", customer_no="1", code="forkert")
    send("Fortsæt", code=code_of(horsens))
    send("Opret mit login", password=PASSWORD)
    follow("Se, hvordan", "Forbrug", "Dage", "Tidligere", "Afkøling")
    with page.expect_download():
        page.get_by_role("link", name="Hent regneark").click()
    follow("Regninger", "Årsopgørelse", "Hvorfor", "Konto", "De priser")

    errand("Indberet aflæsning", energy="38,58")
    errand("Ret din aconto", yearly_mwh="20")
    errand("Bed om en betalingsordning")
    errand("Ret dine oplysninger", phone="00000000", password=PASSWORD)
    errand("Meld flytning", day="2025-12-01", address="Nyvej 2", postcode="1111", city="Nyby")
    follow("Selvbetjening", "Vælg dine mails")
    send("Gem")
    follow("Selvbetjening", "Nøgler til apps")
    send("Opret en nøgle", name="Home Assistant")
    follow("Selvbetjening", "Hent alle dine data")
    with page.expect_download():
        page.fill("[name=password]", PASSWORD)
        page.keyboard.press("Enter")
    follow("Skift adgangskode")
    new = "fire store sild"
    send("Gem adgangskode", oldpassword=PASSWORD, password1=new, password2=new)
    assert visitor.reads("Din adgangskode er gemt Overblik")


@time_machine.travel("2024-02-01 12:00")
def test_the_links_in_mails(visitor, horsens, mailoutbox):
    horsens.customers({})
    horsens.daily((31, "0.05", 35), start="2024-01-01")
    email, new = customer_user(horsens).email, "fire store sild"
    visitor.open("/")
    visitor.follow("Glemt")
    visitor.send("Send linket", email=email)
    link = re.search(r"/accounts/\S+", mailoutbox[0].body)[0]
    visitor.open(link)
    visitor.send("Gem adgangskode", password1=new, password2="noget andet")
    visitor.send("Gem adgangskode", password1=new, password2=new)
    visitor.open(link)
    assert visitor.reads("Linket er brugt")
    visitor.page.goto("/")
    visitor.send("Log ind", login=email, password=PASSWORD)
    visitor.send("Log ind", password=new)
    assert visitor.reads("Prøve Kunde 1")
    visitor.send("Log ud")

    watch_homes(horsens.utility.pk, 0, 10**9, "2024-02-01")
    visitor.open(re.search(r"/stop-mails/\S+", Letter.objects.get().body)[0])
    visitor.send("Stop disse mails")
    assert not horsens.utility.customers.get().mail_choices.monthly


@time_machine.travel("2022-11-10 12:00")
def test_a_brokers_login_with_homes_at_two_utilities(visitor, page, town, settings):
    old, new = town("horsens", "2022-07-01"), town("vallensbaek", "2022-01-01")
    old.customers({"address": "Gammelvej 1"})
    old.readings(("M1", "2022-07-01", 0), ("M1", "2022-09-01", 1))
    old.move("2022-09-01", address="Gammelvej 1")
    old.bill("2022-09-05")
    new.customers({"moved_in": date(2022, 9, 1), "capacity_mcal_h": 7})
    new.daily((69, "0.05", 39), start="2022-09-01")
    logo = BytesIO()
    Image.new("RGB", (900, 200), "#1f4e96").save(logo, "png")
    new.utility.logo.save("logo.png", ContentFile(logo.getvalue()))

    with broker(settings):
        # The stand-in's own page would fetch its styles from elsewhere.
        page.route(lambda url: "localhost" not in url, lambda route: route.fulfill(body=""))
        page.route("**/favicon.ico", lambda route: route.fulfill(body=""))
        for choice in ("Deny", "Authorize"):
            visitor.open("/")
            page.get_by_role("button", name="Log ind med MitID").click()
            page.fill("[name=sub]", "person")
            page.get_by_role("button", name=choice).first.click()
            page.wait_for_url("**/accounts/**")
            visitor.check()
    visitor.turned_away(401)
    visitor.send("Fortsæt", customer_no="1", code=code_of(old))
    assert visitor.reads("Flyttedag: 1. september 2022")
    visitor.follow("Selvbetjening", "Tilføj et kundenummer")
    visitor.send("Fortsæt", customer_no="1", code=code_of(new))
    assert page.evaluate("document.querySelector('.brand img').naturalWidth") == 900
    visitor.follow("Afkøling", "Regninger", "Flytteopgørelse")
    assert visitor.reads("Gammelvej 1 · Skift")
    page.get_by_text("Skift ejendom").click()
    visitor.check()
    visitor.follow("Prøvevej 1")
    visitor.send("English")
    assert visitor.reads("Overview")


def test_the_error_pages_and_the_public_ones(visitor, page, hjordkaer, monkeypatch):
    for url in ("/prices/hjordkaer/", "/prices/hjordkaer/calculator/"):
        visitor.open(url)
    visitor.send("Beregn")
    visitor.open("/nowhere/")
    visitor.turned_away(404)
    visitor.open("/accounts/login/")
    page.context.clear_cookies()
    visitor.send("Log ind")
    visitor.turned_away(403)
    log_in(page, customer_user(hjordkaer))
    monkeypatch.setattr(overview, "to_pay", None)
    visitor.open("/")
    visitor.turned_away(500)
    assert visitor.reads("Noget gik galt")


def test_the_api_describes_itself(page, db):
    page.goto("/api/v1/docs")

    page.get_by_text("/api/v1/homes/{home_id}/forecast").click()
    page.get_by_text("follows_use").first.wait_for()
