"""One customer's year at Horsens. The budget is 16,689.60, so a rate is 4,172.40."""

import csv
from decimal import Decimal
from importlib.resources import files

import time_machine
from lxml import etree

from billing.payments.models import RefundFile
from billing.supply.models import Customer
from tariffs.common.admin.tools import admin_url
from tests.support.bank_files import answer, asked, camt, collections, delivery, receive, slip
from tests.support.forms import submit, words
from tests.support.logins import staff_user
from tests.support.town import manage


def books(town, report):
    out = town.run("export_books", report, "--from", "2023-01-01", "--to", "2024-12-31").out
    return list(csv.DictReader(out.splitlines()))


def test_from_the_first_rate_to_the_refund(client, horsens):
    horsens.customers({})
    horsens.readings(("M1", "2023-07-01", 100), ("M1", "2024-07-01", 110))

    def collect(billed_on, month, *codes):
        horsens.bill(billed_on)
        [record] = collections(horsens, month)
        assert asked(record) == Decimal("4172.40")
        for code in codes:
            receive(horsens, delivery("0602", "0211", answer(record, code)))

    collect("2023-08-15", "2023-09", "0236")
    assert horsens.balance() == "0.00"

    collect("2023-10-15", "2023-11", "0237")
    assert horsens.balance() == "4172.40"
    horsens.run("chase_arrears", "--date", "2023-11-11")
    # The fee of 100, and 10 days at 3.25 + 8 %: 12.86.
    assert horsens.balance() == "4285.26"
    reminder = slip(horsens.document("reminder"))
    receive(horsens, camt("2023-11-15", ("2112.86", reminder)))
    assert horsens.balance() == "2172.40"
    receive(horsens, camt("2024-01-10", ("2172.40", reminder)))
    horsens.run("chase_arrears", "--date", "2024-01-12")
    # 4,172.40 for 14 days and 2,172.40 for 46 at 11.25 %/365, and for 10 at 11.75 %/366: 55.78.
    assert horsens.balance() == "42.92"
    receive(horsens, camt("2024-01-20", ("42.92", slip(horsens.document("interest")))))

    collect("2024-01-15", "2024-02", "0236", "0239")
    assert horsens.balance() == "4172.40"
    receive(horsens, camt("2024-02-01", ("4172.40", slip(horsens.document("aconto")))))
    collect("2024-04-15", "2024-05", "0236")
    assert horsens.balance() == "0.00"

    horsens.bill("2024-07-15")
    assert horsens.balance() == "-5394.60"  # 8.1 MWh less, at 666.
    Customer.objects.update(bank_reg_no="1234", bank_account_no="567890")
    approve = admin_url(RefundFile, "approve")
    with time_machine.travel("2024-07-16 12:00"):
        client.force_login(staff_user(horsens))
        assert "intet at udbetale" in words(client.get(approve))
    horsens.bill("2024-08-15")
    assert horsens.balance() == "-2570.85"  # Less a quarter of (10 × 532.80 + 3,708) × 1.25.
    assert not horsens.run("export_collections", "--month", "2024-09", check=False).ok
    with time_machine.travel("2024-08-16 12:00"):
        client.force_login(staff_user(horsens, name="other"))
        page = client.get(approve)
        for _twice in range(2):
            submit(client, approve, page=page)
        pain = etree.fromstring(
            client.get(admin_url(RefundFile.objects.get(), "download")).getvalue()
        )

    assert horsens.balance() == "0.00"
    etree.XMLSchema(file=str(files("sepaxml") / "schemas/pain.001.001.03.xsd")).assertValid(pain)
    assert pain.findtext(".//{*}InstdAmt") == "2570.85"
    assert pain.findtext(".//{*}CdtrAcct//{*}Othr/{*}Id") == "12340000567890"
    manage("verify_books")

    horsens.utility.account_numbers.create(account="vat", number="6902")
    journal = books(horsens, "journal")
    assert sum(Decimal(row["debit"]) - Decimal(row["credit"]) for row in journal) == 0
    # The year's 9,036.00 and the next year's first 2,259.00; the fee and the interest.
    assert books(horsens, "vat") == [
        {"taxed_sales": "11295.00", "vat": "2823.75", "vat_free_sales": "155.78"}
    ]
    assert sum(
        Decimal(r["credit"]) - Decimal(r["debit"]) for r in journal if r["account"] == "6902"
    ) == Decimal("2823.75")
