"""Every flow in Chromium. Each page must fit the screen and pass axe-core's WCAG 2.2 AA rules."""

import pytest
import time_machine
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.logins import PASSWORD

WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}


@pytest.mark.parametrize("width", [340, 1280])
@time_machine.travel("2025-10-10 12:00")
def test_from_the_code_on_the_bill_through_every_flow(page, horsens, width):
    horsens.customers({})
    horsens.daily((731, "0.05", 41), (100, "0.02", 41))
    horsens.bill_monthly("2024-06", "2025-08")
    page.set_viewport_size({"width": width, "height": 800})
    axe, faults = Axe(), []

    def check():
        page.wait_for_load_state()
        for violation in axe.run(page, options=WCAG).response["violations"]:
            faults.append((page.url, violation["id"], violation["nodes"][0]["html"]))
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append((page.url, "too wide"))

    def follow(*names):
        for name in names:
            page.get_by_role("link", name=name).first.click()
            check()

    def send(button, **values):
        for name, value in values.items():
            page.fill(f"[name={name}]", value)
        page.get_by_role("button", name=button).click()
        check()

    def errand(name, *, password=None, **values):
        page.get_by_role("link", name="Selvbetjening").click()
        follow(name)
        send("Fortsæt", **values)
        send("Ja, send det", **{"password": password} if password else {})
        expect(page.get_by_role("heading", name="Kvittering")).to_be_visible()

    page.goto("/")
    check()
    follow("Første gang her")
    send("Fortsæt", customer_no="1", code="forkert")
    send("Fortsæt", code=horsens.utility.customers.get().activation_code)
    send("Opret mit login", password=PASSWORD)
    follow("Se, hvordan", "Forbrug", "Dage", "Tidligere", "Afkøling")
    with page.expect_download():
        page.get_by_role("link", name="Hent regneark").click()
    follow("Regninger", "Årsopgørelse", "Overblik", "Hvorfor", "Konto", "De priser")

    page.goto("/service/")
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
    send("Log ud")
    follow("Glemt")
    assert faults == []
