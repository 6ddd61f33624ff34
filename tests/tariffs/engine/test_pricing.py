from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.engine import Climate, Facts, Period, Refusal, Register, Situation, price
from tariffs.engine.money import rounded, split
from tariffs.engine.text import ENGLISH
from tests.support.rules import ENERGY, amounts, quote, shipped, tariff, version

HOUSE = {"category": "residential", "area_m2": 130, "meters_m3h": [1.5]}
YEAR_OF_THE_RISE = {"from": "2022-07-01", "to": "2023-06-30"}


def test_a_real_statement_from_2022():
    water = {"code": "water", "kind": "usage", "quantity": "volume_m3", "price": "13.14"}
    heat = ENERGY | {"price": "433.80"}
    bill = quote(
        tariff(charges=[heat, heat | {"code": "other", "quantity": "return_line_mwh"}, water]),
        energy_mwh=3.361,
        return_line_mwh=2.144,
        volume_m3=170.25,
    )

    assert amounts(bill) == ["1458.00", "930.07", "2237.09"]
    assert (bill.vat, bill.total) == (Decimal("1156.29"), Decimal("5781.45"))
    assert bill.total - 4770 == Decimal("1011.45")


def test_weather_correction_as_published_by_rodovre():
    normal = (Decimal(3112), *[Decimal(0)] * 11)
    climate = Climate(normal, Decimal("0.25"), {date(2023, 1, 1): Decimal(2571)})
    year = Period(date(2023, 1, 1), date(2024, 1, 1))

    assert rounded(climate.yearly(Decimal("3808.4"), year)) == Decimal("4409.43")


def test_a_price_change_splits_only_the_charges_whose_price_changed():
    energy = {"2022-07-01": 7.1, "2023-01-01": 11}
    bill = quote(
        shipped("horsens"),
        **YEAR_OF_THE_RISE,
        **HOUSE,
        energy_mwh=energy,
        flow_temp_c=66.6,
        return_temp_c=38.5,
    )

    # 7.1 × 498, 11 × 532.80, 130 × 23.60, 640, and 3.5 % of each of the first two.
    assert amounts(bill) == ["3535.80", "5860.80", "3068.00", "640.00", "123.75", "205.13"]


def test_a_cap_looks_at_the_whole_period_and_is_a_line_of_its_own():
    energy = {"2022-07-01": 1, "2023-01-01": 8}
    bill = quote(shipped("horsens"), **YEAR_OF_THE_RISE, **HOUSE, energy_mwh=energy)

    # 70 % of 498 + 4,262.40 is 3,332.28, against fixed charges of 3,708.
    assert bill.lines[-1].amount == Decimal("-375.72")
    assert "3,708.00 kr is changed to 3,332.28 kr" in ENGLISH(bill.lines[-1].explanation)


def test_one_figure_across_a_price_change_is_split_by_degree_days_and_says_so():
    first, second, *_ = quote(shipped("horsens"), **YEAR_OF_THE_RISE, **HOUSE, energy_mwh=10).lines

    # 10 × (0.3 × 184/365 + 0.7 × 1,056/2,736)
    assert (first.quantity, second.quantity) == (Decimal("4.214"), Decimal("5.786"))
    assert "calculated from degree days" in ENGLISH(first.explanation)


def test_days_in_two_heating_years_count_in_each_its_own():
    bill = quote(
        shipped("horsens"), **{"from": "2023-01-01", "to": "2023-12-31"}, **HOUSE, energy_mwh=18
    )

    assert bill.lines[2].amount == Decimal("639.12")  # 640 × (181/365 + 184/366)


def test_construction_heat_ends_after_three_months():
    bill = quote(
        shipped("vallensbaek"),
        **{"from": "2022-01-01", "to": "2022-12-31"},
        **HOUSE | {"category": "standard"},
        options=["construction_heat"],
        capacity_mcal_h=10,
        energy_mwh={"2022-01-01": 4, "2022-04-01": 9},
    )

    # 4 × 612, 9 × 411, and 275/365 of 3,670 and of 568.
    assert amounts(bill) == ["2448.00", "3699.00", "2765.07", "427.95", "0.00"]


def test_an_extension_takes_a_house_out_of_the_cap_from_its_day():
    year = Period(date(2023, 7, 1), date(2024, 7, 1))
    small = Situation(year.start, "residential", {"area_m2": Decimal(400)}, meters_m3h=())
    large = replace(small, start=date(2023, 12, 31), numbers={"area_m2": Decimal(500)})
    used = Register({year.start: Decimal(0), large.start: Decimal(10), year.end: Decimal(20)})
    bill = price(shipped("horsens"), Facts(year, (small, large), {"energy_mwh": used}))

    # The first 183 days: 4,720 in area charge, capped at 70 % of 5,328.
    assert amounts(bill) == ["10656.00", "9440.00", "1050.00", "0.00", "0.00", "-990.40"]


def test_a_yearly_contribution_needs_the_day_of_connection():
    with pytest.raises(Refusal, match="connected_on"):
        quote(shipped("naestved"), **HOUSE, energy_mwh=18, options=["green_model_1"])


def test_an_agreed_price_stands_where_the_table_ends():
    facts = HOUSE | {"area_m2": 8000, "energy_mwh": 900, "options": ["model_b"]}
    bill = quote(shipped("naestved"), **facts, agreed_prices={"model_b": 12000})

    assert [line.amount for line in bill.lines if line.code == "model_b"] == [12000]


@pytest.mark.parametrize(
    "temperatures", [{}, {"return_temp_c": 0}, {"return_temp_c": 45, "volume_m3": 0}]
)
def test_without_temperatures_the_bill_says_that_there_is_no_motivation(temperatures):
    line = quote(
        shipped("kjellerup"), category="detached", area_m2=130, energy_mwh=18, **temperatures
    ).lines[-1]

    assert line.amount == 0
    assert "No temperatures" in ENGLISH(line.explanation)


def test_a_day_between_two_versions_is_refused():
    first = version(charges=[ENERGY], valid_to="2025-03-31")
    with pytest.raises(Refusal, match="2025-04-01"):
        quote(tariff(first, version(charges=[ENERGY], valid_from="2025-04-02")), energy_mwh=1)


def test_an_exact_half_ore_rounds_up_even_through_a_division():
    charge = {"code": "fixed", "kind": "yearly", "price": "0.015"}
    bill = quote(tariff(charges=[charge]), **{"from": "2024-01-01", "to": "2024-05-01"})

    assert amounts(bill) == ["0.01"]  # 0.015 × 122/366 is 0.005.


def test_vat_is_taken_once_on_the_sum_of_the_taxed_lines():
    small = {"kind": "yearly", "price": "0.01"}
    charges = [
        small | {"code": "a"},
        small | {"code": "b"},
        small | {"code": "c", "price": 9, "vat_free": True},
    ]

    assert quote(tariff(charges=charges)).vat == Decimal("0.01")


@given(
    st.decimals(-(10**7), 10**7, places=2),
    st.lists(st.decimals("0.1", 100, places=1), min_size=1, max_size=12),
)
def test_the_parts_of_a_split_add_up(amount, weights):
    parts = split(amount, weights)

    assert sum(parts) == amount
    for part, weight in zip(parts, weights, strict=True):
        assert abs(part - amount * weight / sum(weights)) <= Decimal("0.01")
