"""What a large town gets instead: pages that are kept, and long lists in parts."""

from datetime import date

import pytest

from billing.arrears.worklist import WORKLIST
from billing.payments import refunds, reports
from billing.payments.admin import files
from billing.supply import numbers

CHASE, BOOKS = "/admin/invoicing/document/chase/", "/admin/ledger/entry/books/"
REFUNDS = "/admin/payments/refundfile/approve/"


@pytest.fixture(autouse=True)
def _large(monkeypatch):
    for figure in (WORKLIST, refunds.CREDITS, reports.OVERVIEW):
        monkeypatch.setattr(figure, "from_homes", 2)


def test_a_kept_page_is_never_behind_the_ledger(hjordkaer, office):
    with office(hjordkaer, "2025-03-01") as client:
        assert "7.397,50" in client.get(CHASE).text
        assert "7.397,50" in client.get(BOOKS).text
        assert "Prøve Kunde 1" not in client.get(REFUNDS).text

        hjordkaer.pay("2025-02-01", "3798.75")

        assert "Prøve Kunde 1" not in client.get(CHASE).text
        assert client.get(BOOKS).context["aged"][-1][-1] == 3698.75 - 100
        assert "Prøve Kunde 1 har 100,00" in client.get(REFUNDS).text


def test_a_dispute_since_the_list_was_kept_stops_the_reminder(hjordkaer, office):
    with office(hjordkaer, "2025-03-01") as client:
        keys = [step.key for step in client.get(CHASE).context["rows"]]
        hjordkaer.customer().disputes.create(reason="Klage", opened_on=date(2025, 3, 1))
        assert len(client.get(CHASE).context["rows"]) == 2
        assert len(client.post(CHASE, {"renew": ""}, follow=True).context["rows"]) == 1
        client.post(CHASE, {"ticked": keys})

    assert [row["customer_no"] for row in hjordkaer.documents("reminder")] == ["2"]


def test_refunds_come_a_file_at_a_time(hjordkaer, office, monkeypatch):
    monkeypatch.setattr(files, "REFUNDS_PER_FILE", 1)
    hjordkaer.utility.customers.update(bank_reg_no="1234", bank_account_no="5678")
    for number in (1, 2):
        hjordkaer.pay("2025-02-01", "3798.75", customer=number)
    with office(hjordkaer, "2025-03-01") as client:
        for is_last in (False, True):
            page = client.get(REFUNDS)
            assert ("efter disse: 1." not in page.text) == is_last
            client.post(REFUNDS, {"refunds": page.context["form"]["refunds"].initial})

    assert [hjordkaer.balance(number) for number in (1, 2)] == ["0.00", "0.00"]


def test_a_number_that_an_old_row_has_is_not_proposed(hjordkaer, monkeypatch):
    monkeypatch.setattr(numbers, "LATEST", 1)
    customers = hjordkaer.utility.customers.all()
    assert numbers.free_number(customers, "customer_no") == "3"
    customers.filter(customer_no="1").update(customer_no="3")
    assert numbers.free_number(customers, "customer_no") == "4"


def test_documents_are_listed_by_year(settled, office):
    with office(settled, "2024-09-01") as client:
        page = client.get("/admin/invoicing/document/?issue_date__year=2023")
    assert {row.issue_date.year for row in page.context["cl"].result_list} == {2023}
    assert "issue_date__year=2024" in page.text
