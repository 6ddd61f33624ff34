"""A slip of the keys is asked about, or waits for staff."""

from decimal import Decimal

import pytest
import time_machine

from billing.invoicing.models import PendingCorrection, Proposal, Run
from billing.metering.models import Meter, Reading
from billing.supply.models import Agreement, Property
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.forms import errors, fields_of, insist, submit, words
from tests.support.town import refused


@pytest.mark.parametrize("approval", Utility.Approval.values)
def test_3000_meant_as_kroner_is_asked_about_and_held(home, office, approval):
    home.bill("2023-08-20")
    Utility.objects.update(approval=approval)
    url = admin_url(Agreement.objects.get(), "rebudget")
    with office(home, "2023-09-10") as client:
        asking = submit(client, url, {"yearly_mwh": "3000"})
        assert "666.154,20" in errors(asking)[""] and Agreement.objects.get().budgets.count() == 1
        insist(client, url, asking)
    assert "about 4,172.00 kr was expected" in home.bill("2023-10-20", "--review").err
    assert home.rates() == ["4172.40"]

    with office(home, "2023-10-21") as client:
        submit(client, url, {"yearly_mwh": "18,1"})
    home.bill("2023-10-21")
    assert home.rates() == ["4172.40"] * 2 and not Proposal.objects.exists()


def test_a_wrong_budget_that_was_billed_is_credited_once_it_is_changed_back(home, office):
    home.customers({"budget_mwh": 3000})
    home.bill("2023-08-20")
    assert home.rates() == []
    home.approve_slips("2023-08-20")
    url = admin_url(Agreement.objects.get(), "rebudget")
    with office(home, "2023-08-21") as client:
        insist(client, url, submit(client, url, {"yearly_mwh": "18,1"}))
    home.correct_all("2023-08-21")

    assert (home.rates(), home.balance()) == (["4172.40"], "4172.40")


@pytest.mark.parametrize(("reading", "waits"), [(215, False), (220, True)])
def test_the_line_is_five_times_what_was_expected(year, reading, waits):
    """Five times 16,689.60 is reached at 118.3 MWh."""
    home = year(reading)
    home.bill("2024-07-20")

    assert Proposal.objects.exists() == waits != bool(home.documents("settlement"))


def test_five_times_a_small_bill_is_let_through(home):
    Property.objects.update(area_m2=10)
    Agreement.objects.update(budget_mwh=1)
    home.bill_monthly("2023-08", "2024-06")
    home.readings(("M1", "2024-07-01", 125))
    home.bill("2024-07-20")

    assert home.document("settlement").period_total == Decimal("17745.00")


def test_approving_all_takes_a_slip_only_when_told_to(
    year, office, django_capture_on_commit_callbacks
):
    home = year(1181)
    home.bill("2024-07-20")
    with office(home, "2024-07-20") as client:
        for ticked, issued in (({}, 0), ({"slips": "on"}, 1)):
            page = client.get(admin_url(Run.objects.first(), "review"))
            assert "hvor vi ventede" in words(page)
            with django_capture_on_commit_callbacks(execute=True):
                client.post(
                    admin_url(Run.objects.first(), "approve"),
                    fields_of(page) | {"all": "1"} | ticked,
                )
            assert len(home.documents("settlement")) == issued


def test_a_correction_that_is_a_slip_is_not_issued_with_all(year):
    home = year("118.1")
    home.bill("2024-07-20")
    Property.objects.update(area_m2=13000)

    assert "was expected" in home.correct_all("2024-07-21", check=False).err
    assert PendingCorrection.objects.get().is_slip and home.balance() == "0.00"


@pytest.mark.parametrize(
    ("values", "asked"),
    [
        ({"amount": "373750"}, "saldo er 16.689,60"),
        ({"amount": "16689,60", "day": "2025-04-10"}, "335 dage frem"),
        ({"amount": "16689,60", "day": "2014-05-10"}, "længe før"),
        ({"amount": "-500"}, "saldo er"),
    ],
)
def test_an_implausible_payment_is_asked_about(year, office, values, asked):
    home = year(paid=0)
    url = admin_url(home.customer(), "payment")
    with office(home, "2024-05-10") as client:
        asking = submit(client, url, values)
        assert asked in errors(asking)[""] and home.balance() == "16689.60"
        insist(client, url, asking)
    assert home.balance() != "16689.60"


def test_a_yes_holds_only_for_the_figure_that_was_asked_about(year, office):
    home = year(paid=0)
    url = admin_url(home.customer(), "payment")
    with office(home, "2024-05-10") as client:
        insist(client, url, submit(client, url, {"amount": "373750"}), {"amount": "473750"})
        assert home.balance() == "16689.60"
        submit(client, url, {"amount": "4172,40"})
        assert "allerede" in errors(submit(client, url, {"amount": "4172,40"}))[""]


def test_13300_after_132_5_on_a_meter_with_no_size(home, office):
    Meter.objects.update(size_m3h=None)
    home.readings(("M1", "2025-01-01", "132.5"))
    assert "give the meter its size" in home.readings(("M1", "2025-01-16", 13300), check=False).err
    assert Reading.objects.last().status == "review"

    url = f"{admin_url(Reading, 'add')}?meter={Meter.objects.get().pk}"
    with office(home, "2025-01-17") as client:
        for energy in ("13300", "143,3"):
            assert "Ja, det er rigtigt" in words(
                submit(client, url, {"day": "2025-01-17", "energy": energy})
            )
        submit(client, url, {"day": "2025-01-17", "energy": "133,9"})
    assert Reading.objects.filter(day="2025-01-17").get().energy == Decimal("133.9")


def test_a_move_years_from_its_report_is_asked_about(home, office):
    url = admin_url(Property.objects.get(), "move")
    with office(home, "2023-10-02") as client:
        assert "dage frem" in errors(submit(client, url, {"day": "2032-10-01", "name": "Ny"}))[""]
        typed = {"day": "2023-10-01", "name": "Ny", "budget_mwh": "18100"}
        assert "ikke kroner eller kWh" in errors(submit(client, url, typed))[""]
    assert Agreement.objects.count() == 1


@pytest.mark.parametrize("command", ["bill", "chase_arrears"])
@time_machine.travel("2023-09-20")
def test_a_date_over_a_year_ahead_is_refused_and_any_ahead_is_warned_of(home, command):
    home.bill("2023-08-20")
    assert "over a year ahead" in refused(command, "--utility", "horsens", "--date", "2032-08-20")
    assert (
        "would be issued: "
        in home.run(command, "--date", "2024-12-20", "--dry-run", check=False).out
    )
    assert len(home.documents()) == 1

    assert "in the future" in home.run(command, "--date", "2023-10-20").err
    assert "future" not in home.run(command, "--date", "2023-09-20").err


def test_a_reminder_that_is_dated_ahead_does_not_hold_up_the_real_one(home):
    with time_machine.travel("2023-09-20"):
        home.bill("2023-08-20")
        home.chase("2024-08-20")
        home.chase("2023-09-20")
    assert home.charges() == Decimal("124.43")  # One fee, and 19 days at 11.25 %.

    home.chase("2023-10-05")
    assert home.charges() == Decimal("243.72")


def test_a_run_that_is_dated_ahead_makes_no_later_move_late(town):
    kjellerup = town("kjellerup", "2024-01-01")
    with time_machine.travel("2024-11-05"):
        kjellerup.customers({})
        kjellerup.bill("2025-02-01", check=False)
        kjellerup.move("2024-11-01")

    assert str(Agreement.objects.last().moved_in) == "2024-11-01"


def test_the_admin_may_look_ahead(home, office):
    home.bill("2023-08-20")
    with office(home, "2023-08-21") as client:
        query = {"utility": home.utility.pk, "day": "2024-02-01"}
        assert "Acontorate 2 8.344,80" in words(client.get(admin_url(Run, "ahead"), query))
        assert "Rykker 1" in words(client.get("/admin/invoicing/document/chase-ahead/", query))
    assert len(home.documents()) == 1
