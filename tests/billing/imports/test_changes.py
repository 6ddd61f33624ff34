"""A file that comes again with other figures."""

import pytest

from tests.billing.imports.test_customers import register

FIRST = {"cadastral_plot": "7a", "connected_on": "2015-01-01", "previous_years_mwh": "17 18"}


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        ({"meter_size_m3h": 15}, "meter_size_m3h {} from 1.5 to 15"),
        ({"meter_unit": "kWh"}, "meter_unit {} from MWh to kWh"),
        (
            {"meter_role": "Procesvarme (en bimåler)"},
            "meter_role {} from energy_mwh to process_mwh",
        ),
        ({"meter_e8_scale": 10}, "meter_e8_scale {} from 1 to 10"),
        ({"meter_digits": 5}, "meter_digits {} from nothing to 5"),
        ({"budget_mwh": 181}, "budget_mwh {} from 18.1 to 181"),
        ({"business_area_m2": 500}, "business_area_m2 {} from nothing to 500"),
        ({"cadastral_plot": "7b"}, "cadastral_plot {} from 7a to 7b"),
        ({"connected_on": "2023-08-01"}, "connected_on {} from 2015-01-01 to 2023-08-01"),
        ({"owner_no": 1}, "owner_no {} from nothing to 1 Prøve Kunde 1"),
        ({"previous_years_mwh": "17 180"}, "previous_years_mwh {} from 18 to 180"),
        ({"options": "extra"}, "options {} from nothing to extra"),
    ],
)
def test_what_is_billed_on_changes_only_with_a_yes(horsens, change, shown):
    horsens.utility.options.create(code="extra", name="Ekstra")
    horsens.customers(FIRST)
    horsens.bill("2023-08-20")
    before, rows = register(), [horsens.house(1, **FIRST | change)]
    refused = horsens.load("customers", rows, check=False)

    assert not refused.ok and shown.format("would change") in refused.err
    assert "--accept-changes" in refused.err
    assert shown.format("changes") in horsens.load("customers", rows, "--dry-run").out
    assert register() == before
    assert shown.format("changes") in horsens.load("customers", rows, "--accept-changes").out
    assert register() != before
    assert "Already there: 1" in horsens.load("customers", rows).out


def test_an_area_needs_a_yes_before_the_first_bill_too(horsens):
    horsens.customers({})

    assert "from 130 to 1,300" in horsens.customers({"area_m2": 1300}, check=False).err


def test_a_dated_change_is_shown_and_cannot_be_rewritten_in_silence(settled):
    dated = {"area_m2": 150, "valid_from": "2024-10-01"}
    assert "from 130 to 150 from 2024-10-01" in settled.customers(dated).out
    assert "from 150 to 15" in settled.customers(dated | {"area_m2": 15}, check=False).err

    assert "to 170 from 2024-11-01" in settled.move("2024-11-01", area_m2=170).out
    assert "from 170 to 17" in settled.move("2024-11-01", area_m2=17, check=False).err


def test_a_second_meter_is_shown_and_holds_the_bill_until_it_is_read(settled):
    out = settled.load("customers", [settled.house(1, meter_no="M11")], "--dry-run").out

    assert "meter_no changes from M1 to M1 + M11" in out and "no reading near 2024-07-01" in out


def test_what_was_missing_or_is_not_priced_is_shown_and_needs_no_yes(horsens):
    horsens.customers({"budget_mwh": "", "meter_size_m3h": ""})
    out = horsens.customers({"name": "Nyt Navn"}).out

    assert "name changes from Prøve Kunde 1 to Nyt Navn" in out
    assert "budget_mwh changes from nothing to 18.1" in out


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"address": "Prøvevej 2"}, "The property stays at Prøvevej 1"),
        ({"options": "b"}, "The agreement keeps a"),
        ({"Første": "nej"}, "The agreement keeps a"),
    ],
)
def test_a_row_that_differs_is_never_already_there(horsens, change, note):
    horsens.utility.options.create(code="a", name="Første")
    horsens.utility.options.create(code="b", name="Anden")
    horsens.customers({"options": "a b"}, {})
    result = horsens.customers(change, {})

    assert "Already there: 1" in result.out and "stays stored: 1" in result.out
    assert note in result.err


RATE = {"customer_no": 1, "due_date": "2023-09-01", "amount": 4000}
BALANCE = {"customer_no": 1, "date": "2023-07-01", "balance": 50}


@pytest.mark.parametrize(
    ("kind", "row", "change", "cause"),
    [
        ("prior_aconto", RATE, {"amount": 400}, "4,000.00 kr is stored already, not 400.00"),
        ("prior_aconto", RATE, {"vat": 80}, "800.00 kr in VAT, not 80.00"),
        ("prior_aconto", RATE, {"due_date": "2023-09-04"}, "+ 4,000.00 kr due 2023-09-04"),
        ("opening_balances", BALANCE, {"balance": 5}, "not 5.00 on 2023-07-01"),
        ("opening_balances", BALANCE, {"date": "2023-08-01"}, "not 50.00 on 2023-08-01"),
    ],
)
def test_money_from_the_old_system_that_differs_is_refused(horsens, kind, row, change, cause):
    horsens.customers({})
    assert "has twice: 1" in horsens.load(kind, [row, row]).out
    result = horsens.load(kind, [row | change], check=False)

    assert not result.ok and cause in result.err and "Already there" not in result.out
    assert "Already there: 1" in horsens.load(kind, [row]).out
