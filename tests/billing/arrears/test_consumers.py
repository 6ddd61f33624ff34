"""What the law lets a consumer be charged, and the warning before a claim is time-barred."""

from datetime import date
from decimal import Decimal

import pytest

from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.models import Change, DocumentLine, PendingCorrection
from billing.supply.consumers import businesses_among
from billing.supply.models import Customer
from tariffs.common.admin.tools import admin_url
from tariffs.files.loading import SHEETS
from tariffs.models import Category, Utility
from tests.support.forms import submit, words
from tests.support.town import manage, text_of


def fees(town, number):
    standing = town.customer(number).documents.filter(credit_notes=None, credits=None)
    lines = DocumentLine.objects.filter(document__in=standing.exclude(kind="aconto"))
    return [line.amount for line in lines.exclude(kind="interest")]


def test_who_is_a_business(town, office):
    hjordkaer = town("hjordkaer", "2025-01-01")
    firm = {"category": "business"}
    hjordkaer.customers(
        {},
        {"category": "mixed"},
        firm,
        {"ean_no": "5798000000001"},
        {"counts_as": "Erhverv"},
        firm | {"counts_as": "consumer"},
        firm,
    )
    home = hjordkaer.house(8, customer_no=7, name="Prøve Kunde 7", email="")
    hjordkaer.load("customers", [home])

    def businesses():
        found = businesses_among(list(Customer.objects.all()))
        return "".join(Customer.objects.filter(pk__in=found).values_list("customer_no", flat=True))

    assert businesses() == "345"
    changes = hjordkaer.utility.properties.get(property_no="P1").changes
    changes.create(valid_from=date(2014, 1, 1), category=Category.objects.get(code="business"))
    with office(hjordkaer, "2025-01-02") as client:
        submit(
            client,
            admin_url(hjordkaer.customer(2), "change") + "?edit=1",
            {"counts_as": "business"},
        )
    assert businesses() == "12345"
    earlier = (SHEETS / "hjordkaer.yaml").read_text().replace(", is_business: true", "")
    manage("load_utility", hjordkaer.file(earlier, "earlier.yaml"))
    assert businesses() == "245"


def test_three_fees_for_a_consumer_and_the_fourth_back_when_that_comes_to_light(horsens):
    horsens.customers({}, *[{"counts_as": "business"}] * 2)
    horsens.bill("2023-08-15")
    Utility.objects.update(reminders=3)
    for day in ("09-04", "09-15", "09-26", "10-07"):
        horsens.chase(f"2023-{day}")
    assert [fees(horsens, n) for n in (1, 2)] == [[100] * 3, [100] * 4]
    assert horsens.document("collection_notice").lines.get().kind == "interest"

    Change.objects.all().delete()
    Customer.objects.filter(customer_no=2).update(counts_as="")
    horsens.bill("2023-10-08")
    assert PendingCorrection.objects.values_list("total", "causes").get() == (-100, ["law"])
    for _twice in range(2):
        horsens.correct_all("2023-10-08")
    # 36 days at 11.25 % of 4,172.40 are 46.30.
    assert [horsens.charges(n) for n in (1, 2, 3)] == [
        Decimal(kr) for kr in ("346.30", "346.30", "446.30")
    ]
    horsens.chase("2023-10-20")
    assert horsens.balance(1) == horsens.balance(2)
    manage("verify_books")


@pytest.mark.parametrize(("paid", "count"), [("4172.40", 3), (None, 4)])
def test_the_fees_are_counted_anew_only_when_nothing_is_overdue(horsens, paid, count):
    horsens.customers({})
    horsens.bill("2023-08-15")
    Utility.objects.update(reminders=3)
    for day in ("09-04", "09-15", "09-26"):
        horsens.chase(f"2023-{day}")
    horsens.pay("2023-10-01", paid)
    horsens.bill("2023-10-15")
    horsens.chase("2023-11-05")

    assert horsens.document("reminder").issue_date == date(2023, 11, 5)
    assert fees(horsens, 1) == [100] * count


def test_a_consumers_interest_is_capped_in_each_half_year(hjordkaer, office):
    def interest(number):
        return hjordkaer.document("reminder", number).lines.get(kind="interest").amount

    Customer.objects.filter(customer_no=2).update(counts_as="business")
    hjordkaer.chase("2025-07-31")
    # Of 3,698.75: 149 days at 10 %, and then 31 at 1.75 + 8 or at 10.
    assert (interest(1), interest(2)) == (Decimal("181.62"), Decimal("182.40"))
    texts = [text_of(pdf_of(hjordkaer.document("reminder", n))) for n in (1, 2)]
    assert ["En forbruger betaler højst udlånsrenten" in text for text in texts] == [True, False]

    Customer.objects.filter(customer_no=2).update(counts_as="consumer")
    hjordkaer.correct_all("2025-08-01")
    assert hjordkaer.document("interest", 2).total == Decimal("-0.78")

    Customer.objects.filter(customer_no=2).update(counts_as="business")
    hjordkaer.publish("2026-01-01", 500).refresh_from_db()
    result = hjordkaer.run("chase_arrears", "--date", "2027-01-10", check=False)
    assert not result.ok and "lending rate of 2027-01-01" in result.err
    lines = DocumentLine.objects.filter(document__issue_date="2027-01-10", kind="interest")
    assert lines.get().document.customer.customer_no == "2"
    with office(hjordkaer, "2027-01-10") as client:
        assert "Udlånsrenten pr. 01.01.2027 mangler" in words(client.get("/admin/"))


def test_staff_are_warned_half_a_year_before_a_claim_is_three_years_old(hjordkaer, office):
    hjordkaer.pay("2025-02-01", customer=2)
    hjordkaer.bill("2025-04-15")
    url = f"{admin_url(Customer, 'overdue')}?lapsing=1"
    with office(hjordkaer, "2027-07-31") as client:
        assert url not in client.get("/admin/").text
    with office(hjordkaer, "2027-08-01") as client:
        front, listed = client.get("/admin/"), client.get(url)

    assert url in front.text and "kan blive forældet: 1" in words(front)
    assert [case.customer.customer_no for case, _url in listed.context["cases"]] == ["1"]
    assert "3 år den" in words(listed) and "2028" in words(listed)
