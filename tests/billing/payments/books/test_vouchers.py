"""The standard house in Horsens: rates of 4,172.40 kr with 834.48 kr of VAT."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.ledger.models import Account
from billing.payments.models import Voucher
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.forms import insist, submit, words

HEADER = "Dato;Bilag;Konto;Tekst;Beløb;Momskode\r\n"
NUMBERS = {"receivable": 5600, "aconto": 6100, "heat": 1010, "vat": 6900, "bank": 5820}


@pytest.fixture
def books(settled):
    Utility.objects.update(is_demo=False, voucher_first_no=9001)
    for account, number in NUMBERS.items():
        settled.utility.account_numbers.create(account=account, number=number)
    return settled


def voucher(town, first, last, *args, check=True):
    return town.run("export_books", "voucher", "--from", first, "--to", last, *args, check=check)


def amounts(result):
    rows = [line.split(";") for line in result.out.splitlines()[1:]]
    found = {(row[2], row[5]): Decimal(row[4].replace(",", ".")) for row in rows}
    assert (len(found), sum(found.values())) == (len(rows), 0)
    return {key if key[1] else key[0]: str(amount) for key, amount in found.items()}


def test_a_month_is_a_few_rows_and_is_handed_over_once(books):
    books.pay("2023-08-31", "4000")
    trial = voucher(books, "2023-08-01", "2023-08-31", "--dry-run")
    first = voucher(books, "2023-08-01", "2023-08-31")

    # No. 2 has 30 m² more, which is 221.25 kr more in each rate.
    assert (
        first.out
        == trial.out
        == HEADER
        + (
            "31-08-2023;9001;5600;Kunder 08-2023;4566,05;\r\n"
            "31-08-2023;9001;6100;Opkrævet aconto, endnu ikke opgjort 08-2023;-6852,84;\r\n"
            "31-08-2023;9001;6900;Salgsmoms 08-2023;-1713,21;\r\n"
            "31-08-2023;9001;5820;Bank 08-2023;4000,00;\r\n"
        )
    )
    second = voucher(books, "2023-08-15", "2023-08-31")
    assert (second.out, "--again 9001" in second.err) == (HEADER, True)
    assert voucher(books, "2023-08-01", "2023-08-31", "--again", 9001).out == first.out
    assert (
        "They have: 9001"
        in voucher(books, "2023-08-01", "2023-08-31", "--again", 7, check=False).err
    )


def test_what_is_dated_back_comes_with_the_next_and_a_skipped_month_is_named(books):
    books.pay("2023-06-01", "1")  # The books had this before vouchers were made here.
    voucher(books, "2023-08-01", "2023-08-31")
    books.pay("2023-08-25", "100")
    books.pay("2023-07-25", "20")

    september = voucher(books, "2023-09-01", "2023-09-30")
    assert amounts(september) == {"5600": "-120.00", "5820": "120.00"}
    assert "as far as 2023-07-25, are in this voucher: 2" in september.err
    january = voucher(books, "2024-01-01", "2024-01-31")
    assert "from 2023-10-20 to 2023-10-20 are in no voucher" in january.err
    assert amounts(voucher(books, "2023-10-01", "2023-12-31")) == amounts(january)
    assert amounts(voucher(books, "2024-02-01", "2024-04-30")) == amounts(january)


def test_a_month_without_entries_is_remembered_too(books):
    assert voucher(books, "2023-07-01", "2023-07-31").out == HEADER
    books.pay("2023-07-25", "20")
    assert amounts(voucher(books, "2023-08-01", "2023-08-31"))["5820"] == "20.00"


def test_accounts_by_charge_vat_codes_columns_and_encoding(books):
    books.utility.charge_accounts.create(code="area", number="1020")
    books.utility.account_numbers.create(account=Account.FEES, number="1090")
    books.chase("2024-07-25")
    net = amounts(voucher(books, "2024-07-01", "2024-07-20", "--dry-run"))
    Utility.objects.update(vat_code="U25")
    gross = amounts(voucher(books, "2024-07-01", "2024-07-20"))

    # 290 m² at 23.60 kr. 38.1 MWh at 532.80 kr, and two meters.
    assert (net["1020"], net["1010"], net["6900"]) == ("-6844.00", "-21579.68", "-253.08")
    assert (gross["1020", "U25"], gross["1010", "U25"]) == ("-8555.00", "-26974.60")
    assert "6900" not in gross
    Utility.objects.update(
        voucher_columns="konto; ;Debet;Kredit;Momskode;Beløb", voucher_encoding="cp1252"
    )
    path = books.folder / "bilag.csv"
    voucher(books, "2024-07-01", "2024-07-20", "--again", 9001, "--output", path)
    assert path.read_bytes().startswith(
        b"Konto;;Debet;Kredit;Momskode;Bel\xf8b\r\n5600;;1265,40;;;"
    )
    assert b"1020;;;8555,00;U25;-8555,00" in path.read_bytes()


@pytest.mark.parametrize("columns", ["Dato;Konto", "Konto;Beløp", "Konto;Beløb", "Debet;Kredit"])
def test_columns_that_cannot_be_booked_are_refused(horsens, columns):
    utility = horsens.utility
    utility.voucher_columns, utility.vat_code = columns, "U25"
    with pytest.raises(ValidationError, match="voucher_columns"):
        utility.full_clean()


def test_nothing_is_handed_over_without_numbers_or_a_file(books):
    lost = voucher(
        books, "2023-08-01", "2023-08-31", "--output", books.folder / "no/x", check=False
    )
    books.utility.account_numbers.filter(account="vat").delete()
    unnumbered = voucher(books, "2023-08-01", "2023-08-31", check=False)

    assert (lost.ok, "page: VAT on sales." in unnumbered.err) == (False, True)
    assert not Voucher.objects.exists()


def test_staff_see_it_first_make_it_once_and_can_withdraw_it(books, office):
    url, make = admin_url(Voucher, "make"), {"hand_over": "1"}
    with office(books, "2023-09-05") as client:
        page = client.get(url)
        assert "5600 Kunder 08-2023 8.566,05" in words(page)
        assert "Bilaget er dannet" in words(submit(client, url, make, page=page))
        assert "har fået det hele" in words(submit(client, url, make, page=page))
        made = Voucher.objects.get()
        assert b";9001;5600;" in client.get(admin_url(made, "file")).getvalue()

        submit(client, admin_url(made, "withdraw"))
        assert client.get(admin_url(made, "file")).status_code == 302
        asked = submit(client, url, make | {"last_day": "30.9.2023"})
        assert "25 dage" in words(asked)
        assert "8.566,05" in words(insist(client, url, asked, make))
    assert [v.number for v in Voucher.objects.filter(withdrawn_on=None)] == [9002]
