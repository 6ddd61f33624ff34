"""The tariff editor's forms."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.utils import timezone

from tariffs import publishing, store
from tariffs.admin import pasting
from tariffs.common.admin.tools import admin_url
from tariffs.models import Charge, Limit, TariffVersion
from tests.support.forms import errors, submit, words
from tests.support.logins import staff_user


@pytest.fixture
def draft(client, horsens):
    client.force_login(staff_user(horsens))
    source = horsens.utility.versions.first()
    return publishing.copy_to_draft(source, name="Kladde", valid_from=date(2024, 7, 1))


def stored(draft):
    return store.to_version(TariffVersion.objects.get(pk=draft.pk))


def test_saving_every_page_of_a_draft_untouched_changes_nothing(client, draft):
    before = stored(draft)
    for row in (draft, *draft.charges.all(), *draft.incentives.all(), *draft.limits.all()):
        response = submit(client, admin_url(row))
        assert (errors(response), len(response.redirect_chain)) == ({}, 1)
    assert stored(draft) == before


def test_a_price_is_typed_with_vat_and_a_decimal_comma_and_history_shows_it(client, draft):
    submit(client, admin_url(draft), {"charges-0-price": "1.078,38", "charges-0-with_vat": "on"})
    submit(client, admin_url(draft.charges.get(code="area")), {"steps-2-price": "20,5"})

    assert stored(draft).charges[0].price == Decimal("1078.38")
    history = words(client.get(admin_url(draft, "history")))
    assert (
        "staff Forbrugsbidrag: Pris, kr.: 532,8 → 1.078,38. Tastet inkl. moms: nej → ja." in history
    )
    assert "Effektbidrag – ∞: Pris, kr.: 19,7 → 20,5." in history


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"steps-0-up_to": "300"}, "steps-1-start", "hul"),
        ({"steps-0-up_to": "500"}, "steps-1-start", "overlapper"),
        ({"steps-2-up_to": "9000"}, "steps-2-up_to", "hul over 9.000"),
        ({"steps-1-up_to": "400", "steps-2-start": ""}, "steps-1-up_to", "overlapper"),
        ({"steps-1-price": ""}, "steps-1-price", "Angiv en pris"),
        ({"pasted": "0-300\t20,00\n350-900\t10,00\nOver 900\t5,00"}, "pasted", "hul"),
        ({"pasted": "300\t20,00\n900\t10,00"}, "pasted", "hul over 900"),
        ({"price": "5"}, "price", "Med en tabel"),
        ({"kind": "usage"}, "quantity", "Varme og vand"),
        ({"code": "renamed"}, "", "Loft over faste bidrag: Ukendt bidrag “area”"),
    ],
)
def test_a_faulty_charge_is_refused_at_the_field(client, draft, changes, field, cause):
    before = stored(draft)

    assert (
        cause in errors(submit(client, admin_url(draft.charges.get(code="area")), changes))[field]
    )
    assert stored(draft) == before


def test_a_cap_needs_a_charge_that_exists(client, draft):
    new = {"name": "Loft", "amount": "100", "applies_to": "nothing"}
    assert "applies_to" in errors(
        submit(client, f"{admin_url(Limit, 'add')}?version={draft.pk}", new)
    )

    area = draft.charges.get(code="area")
    assert "i brug" in errors(submit(client, admin_url(area, "delete")))[""]
    submit(client, admin_url(draft.charges.get(code="meter_test"), "delete"))
    assert list(draft.charges.filter(code__in=["area", "meter_test"])) == [area]


def test_a_version_cannot_start_in_a_settled_period(client, settled):
    client.force_login(staff_user(settled))
    url = admin_url(settled.utility.versions.first(), "copy")
    assert "30.06.2024" in errors(submit(client, url, {"valid_from": "30.06.2024"}))["valid_from"]

    submit(client, url, {"valid_from": "01.07.2024"})
    draft = TariffVersion.objects.get(status="draft")
    assert (
        "30.06.2024"
        in errors(submit(client, admin_url(draft), {"valid_from": "01.01.2024"}))["valid_from"]
    )


def test_a_published_version_is_frozen_until_it_is_withdrawn(client, draft, horsens):
    charge = draft.charges.first()
    submit(client, admin_url(draft, "publish"))

    assert client.post(admin_url(draft), {"name": "x"}).status_code == 403
    assert client.get(admin_url(charge)).url == admin_url(draft)
    assert client.get(f"{admin_url(Charge, 'add')}?version={draft.pk}").status_code == 404
    submit(client, admin_url(draft, "withdraw"))
    assert len(store.tariff_of(horsens.utility).versions) == 2


def test_a_version_that_is_billed_by_is_replaced_not_withdrawn(client, draft, horsens):
    publishing.publish(draft, now=timezone.now())
    horsens.customers({"moved_in": "2024-07-01"})
    horsens.bill("2024-08-20")
    client.post(admin_url(draft, "withdraw"))
    mended = publishing.copy_to_draft(draft, name="Rettet", valid_from=draft.valid_from)
    publishing.publish(mended, now=timezone.now())

    assert TariffVersion.objects.get(pk=draft.pk).status == "published"
    assert store.tariff_of(horsens.utility).version_on(draft.valid_from).name == "Rettet"


@pytest.mark.parametrize(
    ("today", "price", "warned"),
    [("2024-04-02", 700, True), ("2024-04-01", 700, False), ("2024-06-01", 540, False)],
)
def test_a_large_rise_at_short_notice_gets_a_warning(client, draft, horsens, today, price, warned):
    draft.charges.filter(code="energy").update(price=price)
    with time_machine.travel(f"{today} 12:00"):
        for page in ("publish", "what_if"):
            assert ("varsles 3 måneder" in client.get(admin_url(draft, page)).text) == warned


@pytest.mark.parametrize(
    "text",
    [
        "0-300 m²\tkr.\t27,25\n301-5.000 m2\tkr.\t1.023,75\nOver 5.000 m²\tAftales individuelt",
        "Til og med\tPris\r\n300\t27.25\r\n5000\t1023.75\r\n\tefter aftale\r\n",
        "0;300;27,25\n300;5000;1023,75\n5001;;by agreement",
    ],
)
def test_a_price_table_is_pasted_as_it_is_printed(text):
    rows = [(row["up_to"], row["price"]) for row in pasting.price_rows(text)]

    assert rows == [(300, Decimal("27.25")), (5000, Decimal("1023.75")), (None, None)]


@pytest.mark.parametrize(
    "text",
    [
        "Fremløb (°C)\t63\t62\t61\t60\nRetur (°C)\t36\t36\t37\t37,5",
        "Fremløb\tRetur\n60\t37,5\n61\t37\n62\t36\n63\t36",
    ],
)
def test_a_temperature_table_is_pasted_in_rows_or_columns(text):
    rows = [tuple(row.values()) for row in pasting.temperature_rows(text)]

    assert rows == [(60, Decimal("37.5")), (61, 37), (62, 36), (63, 36)]
