"""What staff do with lines that wait, and how they take it back."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.payments.models import BankLine
from tariffs.common.admin.tools import admin_url
from tests.support.bank_files import entry, receive, report, waiting
from tests.support.forms import errors, insist, submit, words
from tests.support.logins import staff_user
from tests.support.town import manage


@pytest.fixture
def staff(client, bank):
    client.force_login(staff_user(bank))
    return client


def balances(bank):
    return bank.balance(1), bank.balance(2)


def test_a_transfer_is_split_as_its_text_suggests_once_and_can_be_opened_again(staff, bank):
    content = report(entry("7397.50", " og ".join(bank.ids)))
    receive(bank, content)
    line = BankLine.objects.get()
    page = staff.get(url := admin_url(line, "split"))
    for _twice in range(2):
        submit(staff, url, page=page)
        receive(bank, content)
    assert (balances(bank), waiting()) == (("0.00", "0.00"), [])

    assert "3.698,75 kr. tages af kontoen" in words(staff.get(admin_url(line, "reopen")))
    submit(staff, admin_url(line, "reopen"))
    assert (balances(bank), waiting()) == (("3698.75", "3698.75"), ["7397.50"])
    submit(staff, url, {"amount_1": "3.697,50", "amount_2": "3.700,00"})
    assert balances(bank) == ("1.25", "-1.25")
    manage("verify_books")


def test_parts_that_do_not_add_up(staff, bank):
    receive(bank, report(entry("5000.00", " ".join(bank.ids))))
    url = admin_url(BankLine.objects.get(), "split")

    assert "tilsammen 7.397,50" in errors(submit(staff, url))[""]
    assert "amount_2" in errors(submit(staff, url, {"amount_2": ""}))
    assert "over 0" in errors(insist(staff, url, submit(staff, url, {"amount_2": "-1"})))[""]
    asked = submit(staff, url, {"amount_2": "1000"})
    assert "301,25 kr. tilovers" in errors(asked)[""] and waiting() == ["5000.00"]
    insist(staff, url, asked)
    assert (balances(bank), waiting()) == (("0.00", "2698.75"), ["301.25"])


def test_a_line_on_the_wrong_customer_is_moved_and_a_new_import_leaves_it_there(staff, bank):
    receive(bank, content := report(entry("98.75", bank.ids[0])))
    line = BankLine.objects.get()
    submit(staff, admin_url(line, "reopen"))
    receive(bank, content)
    submit(staff, admin_url(line, "match"), {"choice": "other", "customer": bank.customer(2).pk})
    receive(bank, content)

    assert balances(bank) == ("3698.75", "3600.00")
    manage("verify_books")


def test_staff_type_what_an_odd_entry_lacks(staff, bank):
    receive(bank, content := report(entry("ulæseligt", bank.ids[0], day="")))
    url, choice = admin_url(BankLine.objects.get(), "match"), {"choice": bank.customer(1).pk}

    assert set(errors(submit(staff, url, choice))) == {"day", "amount"}
    insist(
        staff, url, submit(staff, url, choice | {"day": "2025-02-03", "amount": "98,75"}), choice
    )
    receive(bank, content)
    assert (bank.balance(), waiting()) == ("3600.00", [])
    receive(bank, report(entry("98.75", bank.ids[0])))  # The bank sends it again, mended.
    assert (bank.balance(), waiting()) == ("3600.00", ["98.75"])


@pytest.mark.parametrize(("action", "left"), [("none", "3598.75"), ("book", "3498.75")])
def test_many_possible_repeats_are_dealt_with_at_once(staff, bank, action, left):
    for name in "ab":
        for payment_id in bank.ids:
            receive(bank, report(entry("100.00", payment_id), kind="054", id=name))
    lines = list(BankLine.objects.filter(status="waiting").values_list("pk", flat=True))
    submit(staff, admin_url(BankLine, "many"), {"lines": lines, "action": action})

    assert (balances(bank), waiting()) == ((left, left), [])


def test_a_trial_shows_the_sum_and_stores_nothing(staff, bank):
    file = SimpleUploadedFile("x.xml", report(entry("98.75", bank.ids[0])).encode())
    page = submit(staff, admin_url(BankLine, "load"), {"file": file, "is_trial": "on"})

    assert "I filen 98,75 kr. = bogført 98,75 + venter 0,00" in words(page)
    assert not BankLine.objects.exists()
