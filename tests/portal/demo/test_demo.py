"""The demo, started as the README says."""

import re

from playwright.sync_api import expect

from portal.demo import PASSWORD, STAFF_LOGIN
from portal.office.watch.lists import LISTS
from tests.support.processes import free_port, listens, wait_for
from tests.support.town import refused, text_of


def test_the_demo_starts_and_a_second_start_reuses_its_data(stack, browser, tmp_path):
    port = free_port()
    stack.env |= {"PORT": str(port), "DEMO_DIR": str(tmp_path / "demo")}

    def start():
        demo = stack.start("scripts/demo")
        wait_for(lambda: "Ctrl-C" in demo.log.read_text() or demo.poll(), seconds=600)
        assert demo.poll() is None, demo.log.read_text()
        return demo

    stack.kill(start())
    printed = start().log.read_text()
    assert "Reusing" in printed
    wait_for(lambda: listens(port))

    page = browser.new_page()
    page.goto(re.search(r"Customer portal +(\S+)", printed)[1])
    page.get_by_label("E-mail").fill(re.search(r"e-mail +(\S+)", printed)[1])
    page.get_by_label("Adgangskode").fill(re.search(r"password +(\S+)", printed)[1])
    page.get_by_role("button", name="Log ind").click()
    page.get_by_role("link", name="Regninger", exact=True).click()
    page.get_by_role("link", name="Årsopgørelse").nth(1).click()
    expect(page.get_by_role("img", name="Måned for måned")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Hent PDF").click()
    assert "Dig, året før" in text_of(download.value.path().read_bytes())

    page = browser.new_page()
    office = re.search(r"Staff admin +(\S+)", printed)[1]
    page.goto(office)
    page.fill("[name=username]", STAFF_LOGIN)
    page.fill("[name=password]", PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for name in LISTS:
        page.goto(f"{office}metering/meter/watch/?list={name}")
        assert page.locator("table.list tbody tr").count() >= 2, name
    for url, shown in {
        "ledger/entry/result": "Periodens indtægt",
        "payments/voucher/make": "Bilagets rækker",
        "invoicing/document/bbr": "Prøvegården, bag laden",
        "metering/degreedays/fetch": "anden serie",
        "metering/lot/to-change": "Partiet skal skiftes",
        "imports/oldsettlement/compare": "312,50",
    }.items():
        page.goto(f"{office}{url}/")
        page.get_by_role("link", name="Fjernvarme Horsens").click()
        expect(page.locator("#content")).to_contain_text(shown)

    stack.env |= {"DATABASE_URL": "", "DATA_DIR": stack.env["DEMO_DIR"]}
    assert "in order" in stack.finish(stack.manage("verify_books"))


def test_the_demo_keeps_out_of_a_database_in_use(town):
    town("horsens", "2023-07-01", demo=False)

    assert "without utilities" in refused("build_demo")
