from datetime import date

import pytest

from tariffs import publishing
from tariffs.files.loading import shipped
from tests.support.forms import errors, words
from tests.support.town import text_of


@pytest.mark.parametrize("slug", shipped())
def test_every_public_page_opens_without_a_login(client, town, slug):
    town(slug, "2025-01-01")
    for page in ("", "calculator/", "connection/", "pdf/"):
        assert client.get(f"/prices/{slug}/{page}").status_code == 200


def test_prices_are_shown_with_and_without_vat_and_drafts_are_not(client, horsens):
    publishing.copy_to_draft(
        horsens.utility.versions.first(), name="Hemmelig", valid_from=date(2024, 1, 1)
    )
    page, pdf = (
        words(client.get("/prices/horsens/")),
        text_of(client.get("/prices/horsens/pdf/").getvalue()),
    )

    for text in (page, pdf):
        assert "532,80 666,00" in text and "Over 4.000 m² 19,70 24,63" in text
    assert "Hemmelig" not in page
    assert "498,00 622,50" in words(client.get("/prices/horsens/?from=2022-07-01"))
    assert client.get("/prices/horsens/?from=2024-01-01").status_code == 404


def test_the_calculator_gives_the_sheets_totals(client, horsens):
    house = {"category": "residential", "area_m2": "130", "energy_mwh": "18,1"}

    assert "16.689,60 kr." in words(client.get("/prices/horsens/calculator/", house))
    assert "pipe_m" in errors(client.get("/prices/horsens/connection/", house))
    assert "27.950,00 kr." in words(
        client.get("/prices/horsens/connection/", house | {"pipe_m": 10})
    )
    assert "area_m2" in errors(client.get("/prices/horsens/calculator/", house | {"area_m2": "-1"}))


def test_the_calculator_names_what_it_cannot_price(client, town):
    town("vallensbaek", "2022-01-01")
    text = words(
        client.get("/prices/vallensbaek/connection/", {"category": "standard", "area_m2": 100})
    )

    assert "40.750,00 kr. Ikke medregnet: Stikledningsbidrag" in text
    assert "gælder ikke længere" in text
