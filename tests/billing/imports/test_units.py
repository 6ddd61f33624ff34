"""A unit is used or refused, wherever it stands."""

from decimal import Decimal

import pytest

from billing.imports.models import HeldRow
from billing.metering.models import Meter, PastUse, Reading


@pytest.fixture
def house(horsens):
    horsens.customers({})
    return horsens


def load(house, headings, cells, *flags, check=True):
    file = house.file(f"meter_no;date;{headings}\nM1;2024-07-01;{cells}\n")
    return house.run("import_readings", file, *flags, check=check)


@pytest.mark.parametrize(
    ("headings", "cells", "flags"),
    [
        ("Energy (Wh)", "12500000", ""),
        ("Energi [MJ]", "45000", ""),
        ("E1 GJ", "45", ""),
        ("Aflæsning i kWh", "12500", ""),
        ("EnergiKWh", "12500", ""),
        ("Varmeenergi (E1)", "12,5", ""),
        ("Energi (MJ);Energi (køling) kWh", "45000;7", ""),
        ("energy;unit", "45000;mj", ""),
        ("energy", "12.500,0 kWh", ""),
        ("energy;volume", "45GJ;310,5 m³", ""),
        ("energy;Bemærkning", "45;GJ", ""),
        ("Volumen 1;Enhed;Energi 1 Varmeenergi;Enhed", "310;m3;45;GJ", ""),
        ("Energi 1 Varmeenergi;Enhed 1", "12500;kWh", ""),
        ("energy\n;;[kWh]", "12500", ""),
        ("energy", "12500000", "--set unit=Wh"),
        ("MJ total", "45000", "--column energy=3"),
        ("Stand (gammel)", "45", "--column energy=3 --set unit=GJ"),
    ],
)
def test_twelve_and_a_half_mwh_in_every_guise(house, headings, cells, flags):
    load(house, headings, cells, *flags.split())

    assert Reading.objects.get().energy == Decimal("12.5")


@pytest.mark.parametrize(
    ("headings", "cells", "flags", "cause"),
    [
        ("Energy (kcal)", "12", "", "“kcal”"),
        ("Energi Gcal", "12", "", "“Gcal”"),
        ("Energy (10 kWh)", "12", "", "“10 kWh”"),
        ("Energi (kW)", "12", "", "“kW”"),
        ("Energi (køling)", "12", "", "“køling”"),
        ("Stand [BTU]", "12", "--column energy=3", "“BTU”"),
        ("energy", "12", "--set unit=therm", "“therm”"),
        ("energy", "12 Gcal", "", "“Gcal”"),
        ("energy;unit", "12;m3", "", "“m3”"),
        ("energy;x", "12;kcal", "", "“kcal”"),
        ("Energy (kWh);unit", "12;GJ", "", "both kWh and GJ"),
        ("Energy (kWh)", "12", "--set unit=MWh", "both kWh and MWh"),
        ("energy;Vand (liter)", "12;9", "--column volume_m3=4", "must be in m³"),
    ],
)
def test_an_unknown_or_doubtful_unit_is_refused_by_name(house, headings, cells, flags, cause):
    assert cause in load(house, headings, cells, *flags.split(), check=False).err
    assert not Reading.objects.exists()


def test_a_held_row_keeps_a_unit_from_beside_it(house):
    load(house, "energy;Enhed 1", "12x5;kWh", check=False)

    assert HeldRow.objects.get().cells["unit"] == "kWh"


def test_a_year_read_in_watt_hours_is_settled_as_the_standard_house(house):
    rows = [("2023-07-01", 4_000_000), ("2024-07-01", 22_100_000)]
    house.load("readings", [{"meter": "M1", "date": day, "Energi (Wh)": wh} for day, wh in rows])
    house.bill("2024-07-20")

    assert house.documents("settlement")[0]["period_total"] == "16689.60"


@pytest.mark.parametrize(
    ("cells", "unit", "first"),
    [
        ({"Slutstand (MJ)": 36000, "Startstand (Wh)": 2_000_000}, "MWh", 2),
        ({"old_energy": "36 GJ", "new_energy": "2000 kWh"}, "kWh", 2000),
        ({"old_energy": 10000, "new_energy": 2000, "Enhed": "kWh"}, "MWh", 2),
    ],
)
def test_a_meter_change_in_other_units(house, cells, unit, first):
    row = {"date": "2024-01-01", "old_meter_no": "M1", "new_meter_no": "N1"} | cells
    house.load("meter_changes", [row])

    assert house.load("meter_changes", [row]).out == "Already there: 1\n"
    assert [reading.energy for reading in Reading.objects.all()] == [10, first]
    assert Meter.objects.get(meter_no="N1").unit == unit


def test_past_use_in_other_units(house):
    house.load("past_use", [{"property_no": "P1", "year": 2021, "Forbrug [MJ]": 54000}])
    house.load("past_use", [{"property_no": "P1", "year": 2022, "use": "16000000 Wh"}])
    refused = house.load("past_use", [{"Ejendom": "P1", "År": 2020, "use (Gcal)": 1}], check=False)

    assert "“Gcal”" in refused.err
    assert [row.energy_mwh for row in PastUse.objects.all()] == [15, 16]
