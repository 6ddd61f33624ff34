"""A meter that stood still or counted a leak."""

from datetime import date
from decimal import Decimal

import pytest

from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.models import PendingCorrection
from billing.metering.calculating import calculate
from billing.metering.models import CalculatedUse
from tariffs.common.admin.tools import admin_url
from tariffs.engine import Period
from tests.support.forms import insist
from tests.support.town import manage, text_of

ADD = "/admin/metering/calculateduse/add/"


@pytest.fixture
def stopped(town):
    """It used 18 MWh in 2024's 2,800 degree days, and counted nothing in November 2025's 420."""
    stopped = town("hjordkaer", "2025-01-01")
    stopped.publish("2026-01-01", 480)
    stopped.customers({})
    months = [{"month": f"2024-{m}", "degree_days": 200 + 100 * (m < 5)} for m in range(1, 13)]
    stopped.load("degree_days", [*months, {"month": "2025-11", "degree_days": 420}])
    stopped.load("past_use", [{"property_no": "P1", "year": 2024, "energy": 18}])
    days = {"2025-01-01": 100, "2025-11-01": 113, "2025-12-01": 113, "2026-01-01": 116}
    stopped.readings(*(("M1", day, energy) for day, energy in days.items()))
    return stopped


def send(client, town, **values):
    meter = town.utility.meters.get()
    sent = {"meter": meter.pk, "first_day": "1.11.2025", "last_day": "30.11.2025"}
    sent |= {"reason": "Måleren stod stille", **values}
    asked = client.post(f"{ADD}?meter={meter.pk}", sent)
    if 'name="sure"' in asked.text:
        assert not CalculatedUse.objects.filter(reason__startswith=sent["reason"]).exists()
        insist(client, f"{ADD}?meter={meter.pk}", asked)
    return asked.text


def used(town, customer=1):
    own = town.customer(customer).documents.filter(kind__endswith="settlement", credit_notes=None)
    return [document.content.use.energy_mwh for document in own.order_by("period_start")]


def test_the_use_follows_from_a_sound_year_and_the_degree_days(stopped):
    found = calculate(stopped.utility.meters.get(), Period(date(2025, 11, 1), date(2025, 12, 1)))
    # 18 × (0.3 × 30/366 + 0.7 × 420/2,800)
    assert found.energy == Decimal("2.333")


def test_it_goes_through_the_corrections_and_shows_on_the_bill(stopped, office):
    stopped.bill("2026-01-25")
    first = stopped.document("settlement")
    with office(stopped, "2026-02-01") as client:
        asked = send(client, stopped)
    assert "2,333 MWh afregnes i stedet for de 0 MWh" in asked
    assert used(stopped) == [16]
    stopped.bill("2026-02-01")
    assert PendingCorrection.objects.get().causes == ["calculated"]

    stopped.correct_all("2026-02-01")

    bill = stopped.document("settlement")
    assert used(stopped) == [Decimal("18.333")]
    price = first.lines.get(code="energy").unit_price
    assert abs(bill.cost - first.cost - Decimal("2.333") * price * Decimal("1.25")) <= Decimal(
        "0.02"
    )
    assert [(row.start_energy, row.end_energy, row.used) for row in bill.meters.all()] == [
        (100, 113, 13),
        (113, 113, Decimal("2.333")),
        (113, 116, 3),
    ]
    assert "beregnet, ikke målt: Måleren stod stille. Det er beregnet ud fra 18" in text_of(
        pdf_of(bill)
    )
    manage("verify_books")

    with office(stopped, "2026-02-02") as client:
        client.post(admin_url(CalculatedUse.objects.get(), "delete"), {"post": "yes"})
    stopped.correct_all("2026-02-02")
    assert stopped.document("settlement").cost == first.cost


def test_a_move_within_the_days_shares_the_use_exactly(stopped, office):
    stopped.move("2025-11-11")
    with office(stopped, "2026-01-20") as client:
        send(client, stopped, energy="3")
    stopped.bill("2026-01-25")

    assert (used(stopped), used(stopped, 101)) == ([14], [5])
    manage("verify_books")


def test_a_leak_in_a_daily_log_leaves_neither_its_heat_nor_its_temperatures(horsens, office):
    horsens.customers({})
    horsens.daily((100, "0.05", 35), (10, "0.15", 58), (256, "0.05", 35))
    with office(horsens, "2024-07-10") as client:
        send(client, horsens, first_day="9.10.2023", last_day="18.10.2023", energy="0,5")
    horsens.bill("2024-07-20")

    use = horsens.document("settlement").content.use
    assert (use.energy_mwh, use.return_temp_c) == (Decimal("18.3"), 35)
    assert sum(month.mwh for month in use.months) == Decimal("18.3")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"last_day": "1.10.2025"}, "fra den første dag til i går"),
        ({"last_day": "1.10.2026"}, "fra den første dag til i går"),
        ({"first_day": "5.11.2025"}, "Skriv, hvad måleren viste"),
        ({"start": "112"}, "Måleren er aflæst"),
        ({"first_day": "5.11.2025", "start": "150"}, "errorlist"),
    ],
)
def test_what_cannot_be_right_is_refused(stopped, office, values, cause):
    with office(stopped, "2026-02-01") as client:
        assert cause in send(client, stopped, **values)
    assert not CalculatedUse.objects.exists()


def test_the_same_days_are_not_calculated_twice_and_an_unread_end_is_asked_for(stopped, office):
    with office(stopped, "2026-02-01") as client:
        send(client, stopped, first_day="5.11.2025", start="113")
        assert "har nogle af disse dage" in send(client, stopped, reason="Igen")
    assert stopped.utility.meters.get().readings.get(day="2025-11-05").source == "estimate"
    assert CalculatedUse.objects.count() == 1


@pytest.mark.parametrize(
    ("day", "counts_as", "energy", "warned"),
    [
        ("2026-12-31", "consumer", 3, []),
        ("2027-01-01", "consumer", 3, ["god tro"]),
        ("2027-01-01", "business", 3, []),
        ("2028-01-02", "business", 3, ["forældet"]),
    ],
)
def test_billing_far_back_is_warned_of(stopped, office, day, counts_as, energy, warned):
    stopped.bill("2026-01-25")
    stopped.utility.customers.update(counts_as=counts_as)
    with office(stopped, day) as client:
        texts = [send(client, stopped, energy=energy)]
        client.post("/admin/invoicing/pendingcorrection/check-now/")
        page = client.get("/admin/invoicing/pendingcorrection/")
        texts += [page.text, stopped.correct_all(day, "--dry-run").err]

    for text in texts[:2]:
        assert [word for word in ("god tro", "forældet") if word in text] == warned
    assert ("Warning" in texts[2]) == bool(warned)
    assert page.context["totals"]["sound"] == (not warned)
