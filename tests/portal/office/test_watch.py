"""The watch lists. Figures are worked out by hand from the use that each meter is given."""

from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO

import pytest
import time_machine
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from billing.invoicing.kept import renew_figure
from billing.metering.admin import MeterAdmin
from billing.metering.models import Reading
from portal.office.overnight import prepare_office
from portal.office.watch import kept, missing
from portal.office.watch.cooling import cooling
from portal.office.watch.lists import LISTS
from portal.office.watch.use import HEAT, NO_HEAT, STANDS_STILL, WATER, constant, stopped, sudden
from tests.support.logins import log_in, staff_user
from tests.support.visitor import Visitor

WINTER, SUMMER = date(2025, 1, 31), date(2024, 8, 20)
URL = "/admin/metering/meter/watch/"


def report(town, number, *spells, until=WINTER, every=1, per_mwh=1, start=0, top=10**9):
    """Each spell is (days, MWh a day, m³ a day). A list gives the days' figures in turn."""
    meter = town.utility.meters.get(meter_no=f"M{number}")
    day = until - timedelta(sum(days for days, *_use in spells))
    totals = [Decimal(start), Decimal(0)]
    rows = {day: tuple(totals)}
    for days, *use in spells:
        for n in range(days):
            mwh, m3 = (Decimal(str(u[n % len(u)] if isinstance(u, list) else u)) for u in use)
            day, totals = day + timedelta(1), [(totals[0] + mwh * per_mwh) % top, totals[1] + m3]
            if not (until - day).days % every:
                rows[day] = tuple(totals)
    Reading.objects.bulk_create(
        Reading(meter=meter, day=day, energy=energy, volume_m3=m3, source="import")
        for day, (energy, m3) in rows.items()
    )
    return meter


def figures(rows, *names):
    return [(row.meter.meter_no, *(row.figures[name] for name in names)) for row in rows]


def test_the_year_end_list_agrees_with_the_settlement(horsens):
    horsens.customers(*[{}] * 9)
    ends = {1: "07-01", 2: "06-30", 3: "06-10", 4: "03-01", 5: "07-04", 6: "07-01", 7: "07-01"}
    horsens.readings(*((f"M{n}", "2023-07-01", 100) for n in range(1, 10)))
    horsens.readings(*((f"M{n}", f"2024-{day}", 116) for n, day in ends.items()))
    utility, today = horsens.utility, date(2024, 8, 20)
    for number, status in (("M6", "review"), ("M7", "rejected")):
        Reading.objects.filter(meter__meter_no=number, day="2024-07-01").update(status=status)
    utility.meters.filter(meter_no="M8").update(removed_on="2024-02-01")
    utility.meters.filter(meter_no="M9").update(removed_on="2023-07-01")
    end, start = date(2024, 7, 1), date(2023, 7, 1)
    waiting = [
        ("M4", end, date(2024, 3, 1), missing.WAITS),
        ("M6", end, start, missing.IN_REVIEW),
        ("M7", end, start, missing.WAITS),
        ("M8", date(2024, 2, 1), start, missing.WAITS),
    ]

    def listed(day=today, **how):
        return figures(missing.year_end(utility, day, **how), "due", "nearest", "effect")

    assert listed() == [*waiting, ("M3", end, date(2024, 6, 10), missing.ESTIMATED)]
    assert listed(date(2024, 7, 2))[0] == ("M3", end, date(2024, 6, 10), missing.WAITS)
    horsens.bill(today, check=False)
    settled = {row["customer_no"] for row in horsens.documents("settlement")}
    assert settled - {"9"} == {"1", "2", "3", "5"}
    assert listed() == waiting
    assert listed(year=missing.ended_years(utility, today)[1]) == []


def test_only_a_meter_that_normally_reports_is_silent(horsens):
    horsens.customers(*[{}] * 8)
    for number, quiet, every in ((1, 3, 1), (2, 4, 1), (3, 40, 30), (4, 61, 30), (5, 800, 365)):
        report(horsens, number, (4 * every, 0.05, 1), until=WINTER - timedelta(quiet), every=every)
    removed, held, typed = (
        report(horsens, n, (5, 0.05, 1), until=WINTER - timedelta(20)) for n in (6, 7, 8)
    )
    horsens.utility.meters.filter(pk=removed.pk).update(removed_on=WINTER - timedelta(20))
    held.readings.create(day=WINTER, energy=999, source="import", status="review")
    typed.readings.create(day=WINTER, energy=1)
    horsens.move("2025-01-01", house=2)

    rows = missing.silent(horsens.utility, WINTER)

    assert figures(rows, "days", "rhythm") == [("M4", 61, 30), ("M8", 20, 1), ("M2", 4, 1)]
    assert rows[2].customer.customer_no == "101"
    assert missing.all_quiet_since(horsens.utility, WINTER) is None
    assert missing.all_quiet_since(horsens.utility, date(2025, 2, 1)) == date(2025, 1, 28)


def test_stopped_in_winter_but_not_an_empty_home_or_a_summer_house(horsens):
    horsens.customers(*[{}] * 7)
    report(horsens, 1, (365, 0.05, 1), (20, 0, 0))
    report(horsens, 2, (365, 0.05, 1), (13, 0, 0))
    report(horsens, 3, (365, 0.05, 1), (20, 0, 0))
    report(horsens, 4, (365, 0.05, 1), (15, 0, 1))
    report(horsens, 5, (150, 0, 0), (150, 0.05, 1), (120, 0, 0))
    report(horsens, 6, (500, 0, 0))
    report(horsens, 7, (365, 0.05, 1), (60, 0, 0), every=30)
    for number in (3, 4):
        horsens.customer(number).agreements.update(stands_in=True)

    assert figures(stopped(horsens.utility, WINTER), "sign", "days") == [
        ("M6", STANDS_STILL, 500),
        ("M7", STANDS_STILL, 60),
        ("M1", STANDS_STILL, 20),
        ("M4", NO_HEAT, 15),
    ]


def test_summer_and_holidays_stop_no_meter(horsens):
    horsens.customers(*[{}] * 4)
    report(horsens, 1, (400, 0.05, 1), (21, 0, 0), until=SUMMER)
    report(horsens, 2, (100, 0, 0), (260, 0.05, 1), (80, 0, 0), until=SUMMER)
    report(horsens, 3, (200, 0.05, 1), (80, 0, 0), until=SUMMER)
    report(horsens, 4, (400, 0.05, 1), (50, 0, 0), until=SUMMER)

    assert figures(stopped(horsens.utility, SUMMER), "days") == [("M4", 50)]


def test_sudden_use_is_measured_against_the_customers_own_normal(horsens):
    horsens.customers({}, {"meter_unit": "kWh", "meter_digits": 5}, {}, {}, {}, {})
    report(horsens, 1, (300, 0.05, 1), (7, 0.1, 2))  # Twice as much, as January is.
    report(horsens, 2, (300, 0.05, 1), (7, 0.3, 2), per_mwh=1000, start=84_000, top=100_000)
    report(horsens, 3, (300, 0.001, 1), (7, 0.015, 1))
    report(horsens, 4, (300, 0.01, 1), (7, 0.3, 2))
    horsens.move("2025-01-15", house=4)
    for number, status in ((5, "review"), (6, "rejected")):
        meter = report(horsens, number, (300, 0.05, 1), (1, 3, 1))
        meter.readings.filter(day=WINTER).update(status=status)

    assert figures(sudden(horsens.utility, WINTER), "days", "mwh") == [("M2", 7, Decimal("2.1"))]


def test_a_cold_spell_on_every_meter_is_not_sudden(horsens):
    horsens.customers(*[{}] * 10)
    for number in range(1, 11):
        report(horsens, number, (98, 0.05, 1), (7, 0.2 if number > 1 else 0.5, 1), every=7)

    assert figures(sudden(horsens.utility, WINTER), "normal_mwh") == [
        ("M1", pytest.approx(Decimal("1.4")))
    ]


def test_constant_use_is_high_and_even(horsens):
    horsens.customers(*[{}] * 5)
    report(horsens, 1, (300, 0.05, 1), (14, 0.086, [7.5, 8.5]))
    report(horsens, 2, (300, 0.05, 1), (14, 0.086, [2, 14]))
    report(horsens, 3, (314, 0.05, 1.5))
    report(horsens, 4, (300, 0.05, 1), (14, 0.2, 4))
    report(horsens, 5, (301, 0.05, 1), (14, 0.086, 8), every=7)

    assert figures(constant(horsens.utility, WINTER), "sign", "m3_a_day", "cooling_c") == [
        ("M1", WATER, 8, Decimal("9.245")),
        ("M4", HEAT, 4, 43),
    ]


def test_cooling_is_ranked_by_surplus_water_across_units_and_swaps(horsens):
    horsens.customers({}, {"meter_unit": "GJ"}, {}, {}, {})
    report(horsens, 1, (400, 0.03, 2))  # The worst in degrees: 2 − 0.86 m³ too much a day.
    report(horsens, 2, (400, 0.3, 10), per_mwh=Decimal("3.6"))  # 10 − 8.6.
    report(horsens, 3, (400, 0.06, 1.5))  # Better than the reference.
    swapped = WINTER - timedelta(100)
    old = report(horsens, 4, (300, 0.03, 1), until=swapped)
    meters = horsens.utility.meters
    meters.filter(pk=old.pk).update(removed_on=swapped)
    meters.create(property=old.property, meter_no="M44", unit="kWh", installed_on=swapped)
    report(horsens, 44, (100, 0.03, 1), per_mwh=1000)
    report(horsens, 5, (730, 0.03, 1.06), until=date(2024, 7, 1), every=365)

    assert figures(cooling(horsens.utility, WINTER), "days", "cooling_c", "surplus_m3") == [
        ("M2", 365, Decimal("25.8"), 511),
        ("M1", 365, Decimal("12.9"), Decimal("416.1")),
        ("M5", 365, pytest.approx(Decimal("24.34"), abs=Decimal("0.01")), 73),
        ("M44", 365, Decimal("25.8"), Decimal("51.1")),
    ]
    assert figures(cooling(horsens.utility, WINTER, 20), "surplus_m3") == [
        ("M1", Decimal("259.15"))
    ]


def fill_every_list(town, first=1):
    numbers = range(first, first + 3)
    town.load("customers", [town.house(n, phone=f"01 23 45 {n:02}") for n in numbers])
    report(town, first, (100, 0.05, 2), (20, 0, 0))
    report(town, first + 1, (100, 0.05, 2), (14, 0.3, 20))
    report(town, first + 2, (10, 0.05, 2), until=WINTER - timedelta(10))


@time_machine.travel(WINTER)
def test_the_page_is_paged_and_scoped_and_its_queries_do_not_grow(
    horsens, town, client, monkeypatch
):
    other = town("naestved", "2025-01-01")
    client.force_login(staff_user(horsens))

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert all(client.get(URL, {"list": key}).context["lines"] for key in LISTS)
        return len(made)

    fill_every_list(horsens)
    queries()
    few = queries()
    fill_every_list(horsens, 4)
    assert queries() == few

    monkeypatch.setattr(MeterAdmin, "list_per_page", 1)
    asked = {"list": "silent", "page": 2, "utility": other.utility.pk}
    text = client.get(URL, asked).text
    assert ("01 23 45 06" in text, "01 23 45 03" in text) == (True, False)
    sheet = load_workbook(BytesIO(client.get(URL, asked | {"export": 1}).getvalue())).active
    assert [(row[0], row[6], row[9]) for row in sheet.values] == [
        ("Adresse", "Telefon", "Dages tavshed"),
        ("Prøvevej 3", "01 23 45 03", 10),
        ("Prøvevej 6", "01 23 45 06", 10),
    ]
    assert client.get(URL, {"list": "x", "year": "x", "page": "x"}).status_code == 200


@time_machine.travel(WINTER)
def test_every_list_in_a_browser(horsens, page):
    fill_every_list(horsens)
    log_in(page, staff_user(horsens))
    staff = Visitor(page, 1024, "watch")

    staff.open(URL)
    staff.follow("Tavse", "Stoppede", "Pludseligt", "Konstant", "Dårligst")
    page.get_by_label("Referenceafkøling").select_option("25")
    staff.send("Vis")

    assert staff.reads("en afkøling på 25 °C")
    assert staff.faults == []


def test_a_large_towns_list_is_kept_until_it_is_asked_for_again_or_old(
    horsens, office, monkeypatch, django_capture_on_commit_callbacks
):
    monkeypatch.setattr(kept.LISTING, "from_homes", 3)
    monkeypatch.setattr(kept, "_BUNDLE", 2)
    monkeypatch.setattr(MeterAdmin, "list_per_page", 3)
    horsens.customers(*[{}] * 5)
    prepare_office(horsens.utility.pk, "2024-08-20")
    horsens.readings(("M1", "2024-07-01", 1))

    def listed(client, page=1):
        rows = client.get(URL, {"page": page}).context["rows"]
        return [row.meter.meter_no for row in rows]

    with office(horsens, "2024-08-20") as client:
        assert (listed(client), listed(client, 2)) == (["M1", "M2", "M3"], ["M4", "M5"])
        assert "Beregn igen" in client.get(URL).text
        client.post(URL)
        horsens.readings(("M2", "2024-07-01", 1))
        assert listed(client) == ["M2", "M3", "M4"]
    with time_machine.travel("2024-08-20 14:00"), django_capture_on_commit_callbacks() as later:
        client.force_login(User.objects.get(username="staff"))
        assert listed(client) == listed(client) == ["M2", "M3", "M4"]
        renew_figure("watch", horsens.utility.pk, "2024-08-20", ["year_end", 2023])
        assert listed(client) == ["M3", "M4", "M5"]
    assert len(later) == 1
