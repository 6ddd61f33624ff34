from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine

from billing.invoicing.models import Hold
from billing.metering.consumption import measure, used_in
from billing.metering.logs import Estimating, MeterLog, MeterTrouble
from billing.metering.models import Meter
from billing.metering.registers import Sample
from billing.metering.temperatures import mean_temperatures
from tariffs.common.admin.tools import admin_url
from tariffs.engine import Climate, Period
from tests.support.forms import fields_of, submit, words
from tests.support.logins import staff_user

TERMS = Estimating(Climate(), 45, 190)
YEAR = Period(date(2025, 1, 1), date(2026, 1, 1))
JULY = date(2025, 7, 1)


def log(*rows, **meter):
    samples = [
        Sample(day, *(None if v is None else Decimal(v) for v in values)) for day, *values in rows
    ]
    return MeterLog(Meter(meter_no="1", **meter), samples)


def temperatures(*logs):
    return tuple(value and str(value) for value in mean_temperatures(logs, YEAR, Climate()))


def test_a_register_that_starts_over_and_one_that_falls():
    assert (
        measure([log((YEAR.start, 99990), (YEAR.end, 15), digits=5)], YEAR, TERMS).energy_mwh == 25
    )
    for falling in (
        log((YEAR.start, 500), (YEAR.end, 490), digits=5),
        log((YEAR.start, 99990), (YEAR.end, 15)),
    ):
        with pytest.raises(MeterTrouble, match="falls"):
            measure([falling], YEAR, TERMS)


def test_several_meters_in_different_units_add_up():
    logs = [
        log((YEAR.start, 0), (YEAR.end, "3.37"), unit="GJ"),
        log((YEAR.start, 0), (YEAR.end, 1000), unit="kWh"),
    ]

    assert round(measure(logs, YEAR, TERMS).energy_mwh * 1000, 2) == Decimal("1936.11")


def test_temperatures_as_published_by_aabenraa():
    meter = log((YEAR.start, 0, "236.87", 20123, 7651), (YEAR.end, 8, "534.24", 38236, 18654))

    assert temperatures(meter) == ("60.91", "37.00")


def test_the_scale_of_e8_and_e9_is_the_meters_own_and_a_wrong_one_is_noticed():
    rows = (YEAR.start, 0, 0, 0, 0), (YEAR.end, 8, 1075, 7410, 4429)

    assert temperatures(log(*rows, e8_scale=Decimal("0.1"))) == ("68.93", "41.20")
    with pytest.raises(MeterTrouble, match="scale"):
        temperatures(log(*rows))


def test_temperatures_are_weighted_by_volume():
    means = log(
        (YEAR.start, 0, 0),
        (JULY, 1, 90, None, None, 70, 30),
        (YEAR.end, 2, 100, None, None, 70, 50),
    )
    two = (
        log((YEAR.start, 0, 0, 0, 0), (YEAR.end, 1, 90, 6300, 2700)),
        log((YEAR.start, 0, 0, 0, 0), (YEAR.end, 1, 10, 700, 500)),
    )

    assert temperatures(means) == temperatures(*two) == ("70.00", "32.00")


@pytest.mark.parametrize(
    "last",
    [
        (8, 300),
        (8, 300, 0, 0),
        (8, 0, 900, 500),
        (8, None, 900, 500),
        (8, 300, None, None, 0, 0),
        (8, None, None, None, 70, 40),
    ],
)
def test_empty_or_zero_temperatures_or_no_volume_give_none(last):
    assert temperatures(log((YEAR.start, 0, 0, 0, 0), (YEAR.end, *last))) == (None, None)


def test_a_few_days_temperatures_do_not_stand_for_the_year():
    meter = log((YEAR.start, 0, 0, 0, 0), (date(2025, 1, 9), 1, 10, 700, 500), (YEAR.end, 9, 300))

    assert temperatures(meter) == (None, None)


def test_a_month_comes_from_the_registers():
    april = Period(date(2025, 4, 1), date(2025, 5, 1))
    # The meter shows whole kWh, so each day shows 10 or 11.
    days = [(april.start + timedelta(n), int(Decimal("10.4") * n)) for n in range(31)]

    assert used_in([log(*days, unit="kWh")], [april], TERMS)[0].mwh == Decimal("0.312")


@time_machine.travel("2026-01-01 12:00")
def test_on_new_years_day_the_new_year_has_no_data_yet_and_the_old_is_intact(client, town):
    naestved = town("naestved", "2025-01-01")
    naestved.customers({})
    naestved.readings(("M1", "2025-01-01", 0), ("M1", "2026-01-01", "18.1"))
    client.force_login(staff_user(naestved))
    page = words(client.get(admin_url(naestved.utility.properties.get(), "use")))

    assert "I alt ingen data endnu 18,100 ingen data endnu" in page


SWAP = {
    "date": "2024-01-10",
    "old_meter_no": "M1",
    "old_energy": 108,
    "new_meter_no": "N1",
    "new_energy": 0,
    "new_unit": "kWh",
}


def test_a_meter_swap_bills_both_meters_and_one_subscription(horsens):
    horsens.customers({})
    horsens.readings(("M1", "2023-07-01", 100))
    for _twice in range(2):
        horsens.load("meter_changes", [SWAP])
    horsens.readings(("N1", "2024-07-01", 6000))
    horsens.bill("2024-07-20")
    lines = horsens.document("settlement").lines

    assert lines.get(code="energy").quantity == 14
    assert lines.get(code="meter").amount == 640


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"old_energy": 90}, "falls"),
        ({"new_meter_no": "M2"}, "known already"),
        ({"date": "2023-06-01"}, "after the change"),
    ],
)
def test_a_swap_that_cannot_be_right_is_refused(horsens, change, cause):
    horsens.customers({}, {})
    horsens.readings(("M1", "2023-07-01", 100))

    assert cause in horsens.load("meter_changes", [SWAP | change], check=False).err
    assert not Meter.objects.exclude(removed_on=None).exists()


def test_staff_swap_a_meter_and_accept_an_estimate_for_a_bill_that_is_held(client, horsens):
    client.force_login(staff_user(horsens))
    horsens.customers({})
    horsens.readings(("M1", "2023-07-01", 100))
    swap = {"day": "2024-01-01", "old_energy": "108", "meter_no": "N1", "new_energy": "0"}
    submit(client, admin_url(Meter.objects.get(), "swap"), swap)
    horsens.readings(("N1", "2024-04-01", 8))
    assert "nearest is of 2024-04-01" in horsens.bill("2024-07-20", check=False).err

    url = admin_url(Hold.objects.get(), "estimate")
    # 8 × (0.3 × 182/366 + 0.7 × 1,680/2,736) / (0.3 × 91/366 + 0.7 × 1,201/2,736)
    assert fields_of(client.get(url))["energy"] == ["12,13"]
    submit(client, url)
    horsens.bill("2024-07-21")
    row = horsens.document("settlement").meters.last()
    assert (row.end_energy, row.end_calculated) == (Decimal("12.13"), True)
