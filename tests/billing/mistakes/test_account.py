"""The account does not rewrite its past, and all that is owed is asked for."""

from datetime import date
from decimal import Decimal

import pytest

from billing.arrears.deposits import ask_for_deposit
from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.delivery.statement import Statement
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import PendingCorrection
from billing.ledger.balances import losses
from billing.ledger.booking import reverse, write_off
from billing.ledger.open_items import account_of
from billing.metering.models import Reading
from billing.payments.refunds import refunds_due
from billing.supply.models import Agreement, Property
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.bank_files import answer, asked, collections, delivery, receive
from tests.support.forms import submit, words
from tests.support.logins import customer_user
from tests.support.town import text_of


def owed(town, customer=1):
    by_deadline = account_of(town.customer(customer).pk).by_deadline()
    return {str(day): str(amount) for day, amount in by_deadline.items()}


def correct_area(town, area, day):
    Property.objects.update(area_m2=area)
    town.run("correct_settlements", "P1", "--date", day)


@pytest.fixture
def set_off(year):
    """14.1 MWh, so −2,664.00 is set off in rate 1. All is paid on time."""
    home = year("114.1")
    for month, due in (
        ("2024-08", "2024-09-02"),
        ("2024-10", "2024-11-01"),
        ("2025-01", "2025-02-03"),
    ):
        home.bill(f"{month}-20")
        home.pay(due)
    return home


def test_a_correction_downwards_makes_nobody_late(set_off):
    correct_area(set_off, 120, "2025-03-10")
    set_off.chase("2025-03-11")

    assert (set_off.charges(), set_off.balance()) == (0, "-295.00")
    assert Statement.of(set_off.document("settlement")).amount == Decimal("-295.00")


def test_only_the_difference_upwards_is_new_and_has_its_own_deadline(set_off):
    correct_area(set_off, 140, "2025-03-10")
    for day in ("2025-03-11", "2025-03-24"):
        set_off.chase(day)

    assert (set_off.charges(), owed(set_off)) == (0, {"2025-03-24": "295.00"})
    assert "Du skal betale 295,00 kr." in text_of(pdf_of(set_off.document("settlement")))
    set_off.chase("2025-03-25")
    assert [str(part.value) for part in set_off.document("reminder").content.overdue] == ["295.00"]


def test_a_credit_that_cleared_an_old_rate_does_not_jump_to_a_new_one(year):
    home = year(110, paid=3)
    home.bill("2024-07-20")
    home.bill("2024-08-15")
    home.chase("2024-08-16")

    # Rate 1 is (6,660 + 4,635) / 4 = 2,823.75, and 1,222.20 of the credit is left for it.
    assert home.documents("reminder") == []
    assert [asked(record) for record in collections(home, "2024-09")] == [Decimal("1601.55")]
    assert Statement.of(home.document("aconto")).amount == Decimal("1601.55")


@pytest.fixture
def delivered(year):
    home = year("124.1")
    home.bill("2024-08-20")
    [home.record] = collections(home, "2024-09")
    assert asked(home.record) == Decimal("9167.40")
    return home


def nothing_more(town):
    args = ("--month", "2024-09", "--supplement")
    return "nothing to collect" in town.run("export_collections", *args, check=False).err


def test_a_replacement_keeps_its_place_in_the_delivery(delivered):
    correct_area(delivered, 120, "2024-08-22")
    assert delivered.balance() == "8872.40" and nothing_more(delivered)

    receive(delivered, delivery("0602", "0211", answer(delivered.record)))
    assert delivered.balance() == "-295.00"


def test_a_supplement_asks_only_what_no_delivery_does(delivered):
    correct_area(delivered, 120, "2024-08-22")
    correct_area(delivered, 130, "2024-08-22")
    assert nothing_more(delivered)

    correct_area(delivered, 140, "2024-08-23")
    assert [asked(r) for r in collections(delivered, "2024-09", "--supplement")] == [295]
    text = text_of(pdf_of(delivered.document("settlement")))
    assert "2. september 2024" in text and "6. september 2024" in text


def test_crediting_a_bill_says_that_it_is_in_a_delivery(delivered, office):
    correct_area(delivered, 120, "2024-08-22")
    with office(delivered, "2024-08-23") as client:
        page = client.get(admin_url(delivered.document("settlement"), "cancel"))
        assert "3.996,00 kr. af den er med i leverancen" in words(page)
        submit(client, admin_url(delivered.document("settlement"), "cancel"), {"reason": "Fejl."})
    delivered.bill("2024-08-24")

    assert delivered.balance() == "8872.40" and nothing_more(delivered)


def test_a_leaver_who_was_refunded_too_much_is_told_collected_and_chased(home, client):
    for month, due in (
        ("2023-08", "2023-09-01"),
        ("2023-10", "2023-11-01"),
        ("2024-01", "2024-02-01"),
    ):
        home.bill(f"{month}-20")
        home.pay(due)
    home.move("2024-03-01")
    home.readings(("M1", "2024-03-01", 105))
    home.bill("2024-03-05")
    assert home.balance() == "-6774.95"
    home.pay("2024-03-10")
    Reading.objects.filter(day="2024-03-01").update(energy=111)
    home.correct_all("2024-04-02")

    assert owed(home) == {"2024-04-16": "4755.00"}
    assert "Du skal betale 4.755,00 kr." in text_of(pdf_of(home.document("move_settlement")))
    assert [asked(record) for record in collections(home, "2024-04")] == [4755]
    client.force_login(customer_user(home))
    assert "4.755,00" in words(client.get("/")) and "+71<" in words(client.get("/"))
    home.chase("2024-04-17")
    assert home.document("reminder").content.overdue[0].value == 4755


@pytest.mark.parametrize("charged_back", [0, 1])
def test_a_rate_paid_twice_refunded_once_and_charged_back_once(hjordkaer, charged_back):
    payments = [hjordkaer.pay("2025-02-03", "3698.75") for _twice in range(2)]
    hjordkaer.pay("2025-02-05")
    reverse(payments[charged_back], day=date(2025, 2, 7), note="Betalingsservice")
    hjordkaer.chase("2025-03-01")

    assert [part.value for part in hjordkaer.document("reminder").content.overdue] == [
        Decimal("3698.75")
    ]


@pytest.fixture
def written_off(home):
    home.bill("2023-08-20")
    for day in ("2023-09-20", "2023-10-05"):
        home.chase(day)
    assert home.balance() == "4416.12"
    home.loss = write_off(
        home.customer(), Decimal("4416.12"), day=date(2024, 6, 1), reference="x", note=""
    )
    home.chase("2024-06-02")
    return home


def test_a_write_off_ends_the_interest_and_later_money_is_a_recovered_loss(written_off):
    assert written_off.balance() == "0.00"
    payment = written_off.pay("2024-06-20", "4172.40")
    written_off.chase("2024-06-21")

    assert written_off.balance() == "0.00" and not refunds_due(
        written_off.utility, date(2024, 7, 1)
    )
    assert list(losses([payment.customer_id]).values()) == [Decimal("243.72")]
    reverse(payment, day=date(2024, 6, 25), note="Tilbageført")
    assert written_off.balance() == "0.00"
    assert list(losses([payment.customer_id]).values()) == [Decimal("4416.12")]
    assert written_off.correct_all("2024-06-26").out == "Documents issued: 0.\n"


def test_a_write_off_can_be_undone_after_money_came(written_off):
    written_off.pay("2024-06-20", "4172.40")
    reverse(written_off.loss, day=date(2024, 6, 25), note="Fejl")

    assert written_off.balance() == "243.72" and not losses([written_off.customer().pk])
    assert account_of(written_off.customer().pk).balance == Decimal("243.72")


def test_a_settlement_in_the_favour_of_one_who_was_written_off_is_not_refunded(written_off):
    written_off.move("2023-10-01")
    written_off.readings(("M1", "2023-10-01", 101))
    written_off.bill("2024-06-10")

    assert written_off.document("move_settlement").total < 0 and written_off.balance() == "0.00"


def test_a_corrected_settlement_bears_interest_on_what_was_owed_all_along(year):
    home = year("120.1")
    home.bill("2024-07-20")
    correct_area(home, 131, "2025-03-01")
    home.pay("2025-03-03", "1361.50")
    home.chase("2025-03-04")

    # 1,332.00 for 121 days at 11.5 % over 366, and for 62 at 10.75 % over 365.
    assert home.charges() == Decimal("74.96")


@pytest.fixture
def reminded(home):
    home.bill("2023-08-20")
    for day in ("2023-09-05", "2023-09-20"):
        home.chase(day)
    assert home.charges() == Decimal("224.43")
    return home


@pytest.mark.parametrize(("answer", "left"), [("on", "0.00"), ("", "224.43")])
def test_crediting_a_bill_offers_to_credit_its_fees_and_interest(reminded, office, answer, left):
    url = admin_url(reminded.document("aconto"), "cancel")
    with office(reminded, "2023-09-25") as client:
        assert "224,43" in words(client.get(url))
        submit(client, url, {"reason": "Vores fejl.", "with_charges": answer})
    reminded.bill("2023-09-26")
    reminded.correct_all("2023-09-26")

    assert reminded.balance() == left


@pytest.mark.parametrize(("paid_on", "left"), [("2023-09-01", "0"), ("2023-09-10", "111.57")])
def test_a_payment_that_is_booked_late_costs_only_what_it_would_have(reminded, paid_on, left):
    reminded.pay(paid_on, "4172.40")
    reminded.bill("2023-09-25")
    assert PendingCorrection.objects.get().customer == reminded.customer()
    reminded.correct_all("2023-09-25")
    Utility.objects.update(least_arrears=1, grace_days=30)
    reminded.chase("2023-09-26")

    assert reminded.charges() == Decimal(left)  # One fee, and 9 days at 11.25 %.


def test_a_bill_that_a_mistyped_payment_seemed_to_pay_is_asked_for_without_a_fee(home):
    home.bill("2023-08-20")
    wrong = home.pay("2023-09-01", "41724")
    home.bill("2023-10-20")
    assert Statement.of(home.document("aconto")).amount == 0
    reverse(wrong, day=date(2023, 12, 1), note="Tastefejl")
    home.pay("2023-09-01", "4172.40")

    assert owed(home) == {"2023-12-15": "4172.40"}
    home.chase("2023-12-16")
    assert Statement.of(home.document("reminder")).amount == Decimal("4172.40")


@pytest.mark.parametrize("chased_before", [False, True])
def test_a_rate_that_fell_due_after_the_leaver_had_gone_costs_nothing(home, chased_before):
    home.bill("2023-08-20")
    home.pay("2023-09-01")
    home.bill("2023-10-20")
    if chased_before:
        home.chase("2023-12-01")
    home.move("2023-10-15")
    home.chase("2024-01-10")
    home.readings(("M1", "2023-10-15", 110))
    home.bill("2024-01-21")
    home.chase("2024-01-22")

    # 6,660 of heat, 4,635 × 106/366 and the fee of 81.25, less the rate that was paid.
    assert home.charges() == 0 and owed(home) == {"2024-02-05": "3911.24"}
    assert Statement.of(home.document("move_settlement")).amount == Decimal("3911.24")


def test_an_unpaid_deposit_gets_a_reminder(home):
    home.bill("2023-08-20")
    home.pay("2023-09-01")
    ask_for_deposit(Context.load(home.utility, date(2023, 9, 5)), Agreement.objects.get(), 3, "x")
    home.chase("2023-09-25")

    assert home.document("reminder").content.overdue[0].value == Decimal("4172.40")
    assert home.charges() == 100


def test_an_unpaid_fee_gets_one_reminder_and_no_new_fee(reminded):
    reminded.pay("2023-09-20", "4172.40", pays_id=reminded.document("aconto").entry_id)
    for day in ("2023-10-10", "2023-10-25", "2023-11-25"):
        reminded.chase(day)

    assert [(d["kind"], d["total"]) for d in reminded.documents()[3:]] == [("reminder", "0.00")]


def test_a_deposit_is_a_share_of_a_whole_year_whenever_one_moved_in(town):
    hjordkaer = town("hjordkaer", "2025-01-01")
    hjordkaer.customers({"moved_in": "2025-10-15"})
    hjordkaer.bill("2025-10-16")
    context = Context.load(hjordkaer.utility, date(2025, 10, 16))

    assert ask_for_deposit(context, Agreement.objects.get(), 3, "x").document.total == Decimal(
        "3698.75"
    )


def test_money_that_went_to_a_groundless_fee_takes_the_ground_from_the_next(home):
    home.bill("2023-08-20")
    wrong = home.pay("2023-09-01", "4272.40")
    home.bill("2023-10-20")  # It asks for 4,072.40, since 100 seems paid.
    reverse(wrong, day=date(2023, 10, 25), note="Tastefejl")
    home.pay("2023-09-01", "4172.40")
    home.chase("2023-11-10")
    home.chase("2023-12-10")
    home.pay("2023-11-01", "4072.40")
    home.pay("2023-11-10", "100", pays_id=home.document("reminder").entry_id)
    home.correct_all("2023-12-20")

    assert home.balance() == "0.00"
