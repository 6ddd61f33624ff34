"""The year-end work, meter control and moving in, on a phone and on a desktop."""

import pytest
import time_machine

from tests.support.logins import log_in, staff_user
from tests.support.visitor import Visitor


@pytest.mark.parametrize("width", [360, 1280])
def test_the_year_is_closed(page, settled, width):
    year = {"from": "2023-07-01", "to": "2024-06-30"}
    settled.load(
        "old_settlements", [{"customer_no": n, **year, "total": "16689.60"} for n in (1, 2)]
    )
    settled.load("meters", [{"meter_no": f"M{n}", "type": "Prøve", "year": 2015} for n in (1, 2)])
    settled.utility.properties.filter(property_no="P2").update(address="Prøvevej 2-4")
    visitor = Visitor(page, width, f"{width}-year")
    with time_machine.travel("2024-09-10 12:00"):
        log_in(page, staff_user(settled))
        visitor.open("/admin/")
        visitor.follow("indberet 2023/24 til BBR")
        assert visitor.reads("Den kan ikke deles")
        visitor.open("/admin/ledger/entry/result/")
        assert visitor.reads("Periodens indtægt 28.423,68")
        visitor.send("Afslut året")
        visitor.open("/admin/payments/voucher/make/")
        visitor.send("Dan bilaget")
        with page.expect_download() as download:
            page.get_by_role("link", name="Hent filen").click()
        assert download.value.path().read_text().startswith("Dato;Bilag")

        visitor.open("/admin/metering/lot/gather/")
        visitor.send("Dan partier")
        visitor.follow("Prøve, 2015")
        visitor.send("Udtag en stikprøve")
        visitor.send("Udtag en stikprøve", size="1", spares="1")
        visitor.open("/admin/metering/lot/to-change/")
        assert visitor.reads("Udtaget til stikprøve")
        visitor.open("/admin/imports/oldsettlement/compare/")
        assert visitor.reads("16.689,60 18.840,00 2.150,40")
        for url in (
            "invoicing/notice/archive",
            "supply/customer/export-all",
            "metering/degreedays/fetch",
        ):
            visitor.open(f"/admin/{url}/")
    assert visitor.faults == []
