from datetime import date

import pytest
from django.apps import apps

from billing.supply.models import Agreement, Customer, Property
from billing.supply.situations import Premises


def register():
    models = [
        *apps.get_app_config("supply").get_models(),
        *apps.get_app_config("metering").get_models(),
    ]
    return {model: list(model.objects.order_by("pk").values()) for model in models}


def test_a_danish_file_gives_what_the_clean_one_does(horsens):
    horsens.customers({"customer_no": "007", "meter_no": "00071", "area_m2": "1300.5"})
    clean = register()
    danish = (
        "Kundeliste\r\n\r\nKundenr;Navn;E-mail;Adresse;Postnr;By;Ejendomsnr;Kategori;Areal;Målernr;"
        "Målerstørrelse;Indflytning;Budget\r\n"
        "7;Prøve Kunde 1;kunde1@varme.example;Prøvevej 1;9999;Prøveby;P1;BOLIG;"
        "1.300,5;71;1,5;01-01-2015;18,1\r\n"
    )

    assert (
        "Already there: 1"
        in horsens.run("import_customers", horsens.file(danish.encode("cp1252"))).out
    )
    assert register() == clean


def test_importing_a_file_with_moves_and_facts_again_changes_nothing(town):
    naestved = town("naestved", "2025-01-01")
    rows = [
        naestved.house(
            1,
            options="model_a green_2023",
            connected_on="2023-10-01",
            previous_years_mwh="[7, 8, 9]",
        ),
        naestved.house(1, meter_no="M1b", installations=""),
        naestved.house(
            1, customer_no=9, name="Ny", moved_in="2025-05-01", area_m2=150, installations=2
        ),
    ]
    naestved.load("customers", rows)
    first = register()
    naestved.load("customers", rows)

    assert register() == first
    premises = Premises.of(Property.objects.get())
    assert [premises.area_on(day) for day in (date(2025, 4, 30), date(2025, 5, 1))] == [130, 150]
    assert list(Agreement.objects.values_list("moved_out", flat=True)) == [date(2025, 5, 1), None]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"category": "castle"}, "Row 3, category: Unknown category “castle”"),
        ({"options": "moat"}, "Row 3, options: Unknown option “moat”"),
        ({"area_m2": "-5"}, "Row 3, area_m2: area_m2 cannot be negative"),
        ({"email": "no"}, "Row 3, email: Enter a valid"),
        ({"name": ""}, "Row 3, name: This is missing"),
        ({"meter_no": "M1"}, "Row 3, meter_no: Meter M1 is on another property"),
        ({"meter_unit": "litres"}, "Row 3, meter_unit: “litres” is not a unit"),
        ({"meter_digits": "5.5"}, "Row 3, meter_digits"),
        ({"customer_no": 1}, "Row 3, name: Row 2 says otherwise"),
        ({"property_no": "P1"}, "Row 3, moved_in: 1 Prøve Kunde 1 moved in on 2015-01-01"),
        ({"moved_out": "2014-01-01"}, "Row 3: The customer must move out after"),
    ],
)
def test_one_faulty_row_stops_the_whole_file(horsens, change, fault):
    result = horsens.customers({}, change, check=False)

    assert not result.ok and fault in result.err
    assert not any(register().values())


def test_a_dry_run_stores_nothing(horsens):
    assert "New customers: 1" in horsens.load("customers", [horsens.house(1)], "--dry-run").out
    assert not Customer.objects.exists()


def test_numbers_that_differ_only_in_zeros_are_two_when_the_file_has_both(horsens):
    horsens.customers({"customer_no": "07"}, {"customer_no": "7"})

    assert Customer.objects.count() == 2


def test_a_file_changes_a_billed_area_only_from_a_day(settled):
    assert "valid_from" in settled.customers({"area_m2": 150}, check=False).err

    settled.customers({"area_m2": 150, "valid_from": "2024-10-01"})
    site = Property.objects.get(property_no="P1")
    assert (site.area_m2, site.changes.get().area_m2) == (130, 150)


def test_a_number_that_a_spreadsheet_gave_thousands_marks_is_the_same_number(horsens):
    horsens.customers({"customer_no": "1.001", "postcode": "8 700"})

    assert Customer.objects.values_list("customer_no", "postcode").get() == ("1001", "8700")
