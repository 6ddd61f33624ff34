"""Bad input holds one bill, by name and with its cause. The others go out."""

import pytest

from billing.invoicing.calculation import settlements
from billing.invoicing.models import Budget, Hold
from billing.ledger.models import Entry
from billing.metering.models import Reading
from tests.support.town import manage, refused

YEAR = (("M1", "2023-07-01", 100), ("M1", "2024-07-01", "118.1"))


def billed(utility):
    return {document["customer_no"] for document in utility.documents()}


def test_a_missing_fact_holds_the_bill_until_it_is_given(town):
    vallensbaek = town("vallensbaek", "2022-01-01")
    vallensbaek.customers({"capacity_mcal_h": 6}, {})
    result = vallensbaek.bill("2022-01-20", check=False)

    assert not result.ok
    assert "2 Prøve Kunde 2 (aconto rate): The fact capacity_mcal_h" in result.err
    assert (billed(vallensbaek), Budget.objects.count()) == ({"1"}, 1)
    vallensbaek.customers({"capacity_mcal_h": 6}, {"capacity_mcal_h": 7})
    vallensbaek.bill("2022-01-21")
    assert (billed(vallensbaek), Hold.objects.count()) == ({"1", "2"}, 0)


def test_no_basis_for_a_budget_is_no_budget_of_zero(horsens):
    horsens.customers({}, {"budget_mwh": ""})

    assert "budget_mwh" in horsens.bill("2023-08-20", check=False).err
    assert billed(horsens) == {"1"}


def test_a_property_without_a_meter_is_not_passed_over_in_silence(horsens):
    horsens.customers({"meter_no": ""})

    assert "no meter" in horsens.bill("2023-08-20", check=False).err


def test_next_years_missing_tariff_does_not_stop_the_settlement(town):
    hjordkaer = town("hjordkaer", "2025-01-01")
    hjordkaer.customers({})
    hjordkaer.readings(("M1", "2025-01-01", 0), ("M1", "2026-01-01", "18.1"))

    assert "No tariff is in force on 2026-01-01" in hjordkaer.bill("2026-01-20", check=False).err
    assert [document["period_total"] for document in hjordkaer.documents()] == ["14795.00"]


def test_a_falling_reading_holds_only_its_own_settlement(horsens):
    horsens.customers({}, {})
    result = horsens.readings(
        *YEAR, ("M2", "2023-07-01", 500), ("M2", "2024-07-01", 490), check=False
    )
    assert "Meter M2 of 2 Prøve Kunde 2: The reading falls from 500" in result.err

    result = horsens.bill("2024-07-20", check=False)
    assert "2 Prøve Kunde 2 (settlement): Meter M2" in result.err
    assert "falls from 500 MWh on 2023-07-01 to 490" in result.err
    assert billed(horsens) == {"1"}

    Reading.objects.update(status="accepted")
    assert "falls from 500" in horsens.bill("2024-07-20", check=False).err


def test_a_missing_reading_is_waited_for_and_then_held(horsens):
    horsens.customers({})
    horsens.readings(YEAR[0])

    assert "Waiting: 1 Prøve Kunde 1" in horsens.bill("2024-07-05").err
    assert "no reading for 2024-07-01" in horsens.bill("2024-07-20", check=False).err
    assert str(Hold.objects.get().since) == "2024-07-05"


def test_a_utility_without_a_cvr_number_bills_nothing(town):
    horsens = town("horsens", "2023-07-01", demo=False)
    horsens.customers({})

    assert (
        "Kunde 1 (aconto rate): The utility lacks a CVR"
        in horsens.bill("2023-08-20", check=False).err
    )
    assert not (Entry.objects.exists() or Budget.objects.exists())


def test_a_fault_in_the_program_holds_one_bill(horsens, monkeypatch):
    horsens.customers({}, {})
    horsens.readings(*YEAR, ("M2", "2023-07-01", 0), ("M2", "2024-07-01", 9))
    price = settlements.price

    def fails_on_nine(tariff, facts):
        assert max(facts.usage["energy_mwh"].values.values()) != 9
        return price(tariff, facts)

    monkeypatch.setattr(settlements, "price", fails_on_nine)

    assert "A fault in the program" in horsens.bill("2024-07-20", check=False).err
    assert billed(horsens) == {"1"}
    manage("verify_books")


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (("bill", "--utility", "atlantis"), "no utility “atlantis”"),
        (("bill", "--utility", "x", "--date", "31/12"), "not a date"),
        (("load_utility", "atlantis"), "neither a file nor a shipped sheet"),
        (("quote", "nowhere.jsonl"), "nowhere.jsonl: No such file"),
    ],
)
def test_a_command_refuses_plainly(args, cause):
    assert cause in refused(*args)
