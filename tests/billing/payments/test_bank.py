from datetime import date
from decimal import Decimal
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Sum

from billing.ledger.booking import reverse
from billing.ledger.models import Entry, Posting
from billing.ledger.open_items import account_of
from billing.payments.models import BankLine
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.bank_files import answer, camt, collections, delivery, receive, slip
from tests.support.forms import errors, submit, words
from tests.support.logins import staff_user
from tests.support.town import manage


def test_overlapping_files_book_once_and_two_equal_payments_both_count(hjordkaer):
    payment_id = hjordkaer.document("aconto").payment_id
    payment = ("1000.00", f"71/0000{payment_id}")
    receive(hjordkaer, camt("2025-02-03", payment, kind="054"))
    assert hjordkaer.balance() == "2698.75"
    for _twice in range(2):
        receive(hjordkaer, camt("2025-02-03", payment, payment))
    row = f'"03.02.2025";"IK71 0000{payment_id}";"1.000,00";"Udført"\n'
    receive(
        hjordkaer,
        ('"Dato";"Tekst";"Beløb";"Status"\n' + 2 * row + row.replace("Udført", "Venter")).encode(
            "cp1252"
        ),
    )

    assert hjordkaer.balance() == "1698.75"


def test_equal_payments_in_two_files_count_when_the_bank_tells_them_apart(hjordkaer):
    for reference in ("A", "B", "A"):
        receive(
            hjordkaer,
            camt(
                "2025-02-03", ("1000.00", slip(hjordkaer.document("aconto")), reference), kind="054"
            ),
        )

    assert hjordkaer.balance() == "1698.75"


@pytest.mark.parametrize(
    "row",
    ['03-02-2025;"{} IK71"; 98,75; 500,00', '"CMKV",1,2,3,030225,030225,+98.75,"IK {}",+500.00'],
)
def test_bank_exports_without_a_header(hjordkaer, row):
    receive(hjordkaer, row.format(hjordkaer.document("aconto").payment_id))

    assert hjordkaer.balance() == "3600.00"


def test_a_payment_goes_to_the_bill_it_names_and_else_to_the_oldest(hjordkaer):
    hjordkaer.bill("2025-04-15")
    second = hjordkaer.document("aconto")
    receive(hjordkaer, camt("2025-04-20", ("4000.00", slip(second))))

    assert [claim.open for claim in account_of(second.customer_id).claims] == [
        Decimal("3397.50"),
        0,
    ]


def test_what_does_not_match_waits_with_suggestions(client, hjordkaer):
    client.force_login(staff_user(hjordkaer))
    file = SimpleUploadedFile("x.xml", camt("2025-02-03", ("3698.75", "Varme Prøve Kunde 2")))
    submit(client, admin_url(BankLine, "load"), {"file": file})
    url = admin_url(BankLine.objects.get(status="waiting"), "match")
    best, _label = client.get(url).context["form"].fields["choice"].choices[0]
    submit(client, url, {"choice": best})

    assert (hjordkaer.balance(1), hjordkaer.balance(2)) == ("3698.75", "0.00")


def test_a_reversal_by_the_bank_goes_to_a_person_and_other_debits_are_left(hjordkaer):
    payment = ("10.00", slip(hjordkaer.document("aconto")))
    receive(
        hjordkaer, camt("2025-02-03", payment, direction="DBIT", extra="<RvslInd>true</RvslInd>")
    )
    receive(hjordkaer, camt("2025-02-04", ("20.00", "Husleje"), direction="DBIT"))

    assert [line.status for line in BankLine.objects.all()] == ["noted", "waiting"]
    assert hjordkaer.balance() == "3698.75"


def test_a_truncated_foreign_or_entity_laden_file_is_refused(hjordkaer, tmp_path):
    good = camt("2025-02-03", ("10.00", slip(hjordkaer.document("aconto"))))
    (tmp_path / "local").write_text("local text")
    doctype = f'?><!DOCTYPE Document [<!ENTITY x SYSTEM "{(tmp_path / "local").as_uri()}">]>'
    entity = good.replace(b"?>", doctype.encode()).replace(b"71/", b"&x;")
    for content, cause in (
        (good[:-20], "cut short"),
        (b"<html/>", "not a camt"),
        (entity, "not a camt"),
    ):
        assert cause in receive(hjordkaer, content, check=False).err
    Utility.objects.update(is_demo=False, bank_account_no="0000099999")

    assert "for account DK0000000000012345" in receive(hjordkaer, good, check=False).err
    assert not BankLine.objects.exists()


def test_staff_type_reverse_and_write_off_and_see_it_all_on_the_account(client, hjordkaer):
    client.force_login(staff_user(hjordkaer))
    customer = hjordkaer.utility.customers.first()
    for amount in ("3.000,00", "500"):
        page = client.get(admin_url(customer, "payment"))
        for _twice in range(2):
            submit(
                client,
                admin_url(customer, "payment"),
                {"amount": amount, "day": "2025-02-03"},
                page=page,
            )
    submit(client, admin_url(Entry.objects.first(), "undo"), {"note": "Fejl"})
    assert (
        "skylder 698,75"
        in errors(submit(client, admin_url(customer, "give_up"), {"amount": "699"}))[""]
    )
    submit(client, admin_url(customer, "give_up"), {"amount": "98,75"})

    assert hjordkaer.balance() == "600.00"
    february = {"first_day": "2025-02-01", "last_day": "2025-02-28"}
    text = words(client.get(admin_url(customer, "account"), february))
    assert "Overført saldo 3.698,75 03.02.2025 Betaling −3.000,00 698,75" in text
    aged = words(client.get(admin_url(Entry, "books"), february | {"last_day": "2025-03-15"}))
    assert "I alt 0,00 0,00 3.897,50 0,00 0,00 0,00 3.897,50" in aged
    assert client.get(admin_url(Entry, "books"), {"export": 1}).getvalue().startswith(b"PK")


@pytest.mark.parametrize("seed", range(5))
def test_any_order_of_payments_reversals_and_reimports_keeps_the_ledger_balanced(hjordkaer, seed):
    rng, (first, second) = Random(seed), collections(hjordkaer, "2025-02")
    amounts = [Decimal(rng.randrange(1, 300_000)) / 100 for _ in range(4)]
    files = [
        camt(f"2025-03-0{n + 1}", (a, slip(hjordkaer.document("aconto", 2))))
        for n, a in enumerate(amounts)
    ]
    files += [
        delivery("0602", "0211", answer(first), answer(second)),
        delivery("0602", "0211", answer(first, "0239")),
    ]
    reversed_ = Decimal(0)
    for content in rng.sample(files * 2, 2 * len(files)):
        receive(hjordkaer, content)
        by_bank = Entry.objects.filter(kind="payment", bank_line__collection="", reversals=None)
        if rng.random() < 0.3 and (entry := by_bank.first()):
            reverse(entry, day=date(2025, 4, 1), note="")
            reversed_ += entry.bank_line.amount
        assert Posting.objects.aggregate(sum=Sum("amount"))["sum"] == 0

    assert hjordkaer.balance(1) == "3698.75"
    assert (
        Decimal(hjordkaer.balance(2))
        == account_of(hjordkaer.document("aconto", 2).customer_id).balance
        == reversed_ - sum(amounts)
    )
    manage("verify_books")


@pytest.mark.parametrize("number", ["000000-0000", "310299 0000", "3102990000"])
def test_a_cpr_number_in_a_payers_text_is_not_stored(hjordkaer, number):
    hjordkaer.load("payments", [{"date": "2025-02-03", "text": f"Fra {number}", "amount": 5}])

    assert BankLine.objects.values_list("text", "payment_id").get() == ("Fra ******-****", "")


def test_refunds_are_listed_and_paid_by_command(hjordkaer):
    for number in (1, 2):
        receive(hjordkaer, camt("2025-02-03", ("4000", slip(hjordkaer.document("aconto", number)))))
    hjordkaer.utility.customers.filter(customer_no=1).update(
        bank_reg_no="1234", bank_account_no="5"
    )
    file = hjordkaer.folder / "refunds.xml"

    assert hjordkaer.run("export_refunds", "--approve", file).rows == [
        {"customer_no": "1", "amount": "301.25", "account": "12340000000005"},
        {"customer_no": "2", "amount": "301.25", "account": None},
    ]
    assert file.read_text().count(">301.25<") == 2  # The transfer, and the control sum.
    assert (hjordkaer.balance(1), hjordkaer.balance(2)) == ("0.00", "-301.25")
