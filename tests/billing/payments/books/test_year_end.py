"""Horsens' heating year runs from July, so every settlement lies across a calendar year's end.

Its prices without VAT: 532.80 kr per MWh, 23.60 kr per m², 640 kr per meter, 65 kr for a move.
"""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import connection, transaction
from openpyxl import load_workbook

from billing.invoicing import kept
from billing.ledger.models import Entry, Posting
from billing.payments.books import statement, year_end
from billing.payments.books.income import INCOME
from tariffs.common import guards
from tariffs.common.admin.tools import admin_url
from tariffs.engine import Period, Refusal
from tariffs.models import Utility
from tests.support.forms import words
from tests.support.town import text_of

READ = {
    **{"2023-07-01": 0, "2024-01-01": 8, "2024-03-01": 13, "2024-04-01": 15},
    **{"2024-07-01": 18, "2025-01-01": 25, "2025-07-01": 37},
}


def read_until(town, last):
    town.readings(
        *((f"M{n}", day, mwh) for day, mwh in READ.items() if day <= last for n in (1, 2))
    )


def report(town, first, last, today):
    period = Period.through(*map(date.fromisoformat, (first, last)))
    return year_end.year_end(town.utility, period, date.fromisoformat(today))


def by_charge(found, *, is_estimate):
    sums = {}
    for key, amount in found.income.amounts.items():
        if key.is_estimate == is_estimate and amount:
            sums[key.code] = sums.get(key.code, 0) + amount
    return {code: str(amount) for code, amount in sums.items()}


def income(found):
    return sum(map(found.earned, INCOME))


@pytest.fixture
def january(horsens):
    horsens.customers({}, {})
    read_until(horsens, "2024-01-01")
    horsens.bill_monthly("2023-08", "2024-01")
    return horsens


def test_a_year_that_is_not_settled_is_estimated_and_set_against_the_aconto(january):
    found = report(january, "2023-01-01", "2023-12-31", "2024-01-25")

    # Two homes: 8 MWh, and 184 of 366 days of 3,068 kr and 640 kr.
    wanted = {"energy": "8524.80", "area": "3084.76", "meter": "643.50"}
    assert (by_charge(found, is_estimate=True), by_charge(found, is_estimate=False)) == (wanted, {})
    assert found.accrual == Decimal("12253.06")
    january.utility.account_numbers.create(account="heat", number="1010")
    january.utility.charge_accounts.create(code="area", number="1020")
    tables = {str(table.title): table for table in statement.tables(january.utility, found)}
    # Two rates each of 4,172.40 kr with VAT. The third is issued in January.
    assert [list(map(str, row)) for row in tables["Periodisering til bogføring"].rows] == [
        ["Varmesalg", "1010", "0.00", "9168.30"],
        ["Effektbidrag", "1020", "0.00", "3084.76"],
        ["Opkrævet aconto, endnu ikke opgjort", "", "13351.68", "0.00"],
        ["Mellemværende med forbrugerne", "", "0.00", "1098.62"],
    ]
    assert tables["Solgt varme og areal"].rows == [["Bolig", 0, 16, 16, round(260 * 184 / 365)]]
    assert found.vat["vat"] == Decimal("3337.92")
    assert found.debtors[-1][-1] == Decimal("16689.60")


def test_the_years_add_up_to_all_that_was_billed(january):
    """With a move, a price change, and a correction that is made in the year after."""
    town, utility = january, january.utility
    first = report(town, "2023-01-01", "2023-12-31", "2024-01-25")
    year_end.close(utility, first)
    town.publish("2024-03-01", 600)
    read_until(town, "2025-01-01")
    town.move("2024-04-01")
    town.bill_monthly("2024-02", "2025-01")
    town.chase("2024-12-10")
    second = report(town, "2024-01-01", "2024-12-31", "2025-01-25")
    closed = [income(first), income(second) + year_end.adjustment(utility, second)]
    year_end.close(utility, second)

    utility.properties.filter(property_no="P2").update(area_m2=150)
    town.correct_all("2025-02-01")
    read_until(town, "2025-07-01")
    town.bill_monthly("2025-02", "2025-07")
    spans = [
        ("2023-01-01", "2023-12-31"),
        ("2024-01-01", "2024-12-31"),
        ("2025-01-01", "2025-06-30"),
    ]
    years = [report(town, *span, "2025-07-25") for span in spans]

    billed = sum(Decimal(document["net"]) for document in town.documents())
    assert sum(map(income, years)) == billed
    # No. 2's 20 m² more: 472 kr a year for 2023/24, and for 184 of 2024/25's 365 days.
    assert year_end.adjustment(utility, years[2]) == Decimal("472.00") + Decimal("237.94")
    assert sum(closed) + income(years[2]) + year_end.adjustment(utility, years[2]) == billed
    settled = {"energy": "8524.80", "area": "3322.05", "meter": "643.50"}
    assert by_charge(years[0], is_estimate=False).items() >= settled.items()
    in_2024 = by_charge(years[1], is_estimate=False)
    assert (in_2024["energy"], in_2024["move"]) == (f"{2 * (5 * 532.8 + 12 * 600):.2f}", "65.00")
    assert [round(sum(year.income.mwh.values()), 6) for year in years] == [16, 34, 24]
    assert not any(by_charge(year, is_estimate=True) for year in years)
    assert all(sum(year.income.closing.by_charge.values()) == year.accrual for year in years)


@pytest.mark.parametrize("cut", ["2023-07-01", "2023-10-17", "2024-02-29", "2024-06-29"])
def test_any_day_cuts_a_year_in_two_that_add_up(settled, cut):
    after = str(Period.through(*[date.fromisoformat(cut)] * 2).end)
    parts = [
        report(settled, *days, "2024-08-25")
        for days in (("2023-07-01", cut), (after, "2024-06-30"))
    ]

    # The standard house, and 20 MWh with 160 m².
    assert sum(map(income, parts)) == Decimal("13351.68") + Decimal("15072.00")


def test_days_past_the_last_reading_go_by_the_budget_and_what_has_no_price_is_named(january):
    january.load("customers", [january.house(3, area_m2="")])
    found = report(january, "2024-01-01", "2024-06-30", "2024-07-05")

    # January to June has 1,680 of a normal year's 2,736 degree days, and 30 % ignores them.
    expected = Decimal("18.1") * (Decimal("0.3") * 182 / 366 + Decimal("0.7") * 1680 / 2736)
    assert abs(found.income.mwh["residential", True] - 2 * expected) < Decimal("0.002")
    [(site, _days, cause)] = found.income.left_out
    assert ("P3" in site, "area" in cause["en"].lower()) == (True, True)
    path = january.folder / "regnskab.pdf"
    args = ("year", "--from", "2024-01-01", "--to", "2024-06-30", "--output", path)
    assert "not complete" in january.run("export_books", *args, check=False).err
    assert "Ikke beregnet" in text_of(path.read_bytes())


def test_days_that_nobody_holds_are_named(january):
    january.customer(2).agreements.update(moved_out="2023-12-01")
    [(site, days, _cause)] = report(
        january, "2023-01-01", "2023-12-31", "2024-01-25"
    ).income.left_out
    assert (site, days) == ("P2 Prøvevej 2", Period(date(2023, 12, 1), date(2024, 1, 1)))


def test_a_large_town_waits_for_it_and_for_a_refusal(january, office, monkeypatch):
    monkeypatch.setattr(year_end.YEAR_END, "from_homes", 1)
    started = []
    monkeypatch.setattr(kept, "in_thread", lambda _name, work: started.append(work))
    url = f"{admin_url(Entry, 'result')}?first_day=1.1.2023&last_day=31.12.2023"
    with office(january, "2024-01-25") as client:
        assert "ved at blive beregnet" in words(client.get(url))
        started.pop()()
        assert "Periodens indtægt 12.253,06" in words(client.get(url))
        misbook(Posting.objects.filter(account="aconto").first())
        client.post(url, {"renew": ""})
        started.pop()()
        assert "ifølge posteringerne" in words(client.get(url, follow=True))


def misbook(posting):
    with transaction.atomic():
        connection.check_constraints()
        with guards.lifted(connection):
            Posting.objects.filter(pk=posting.pk).update(account="fees")


def test_a_ledger_that_disagrees_is_refused(settled):
    misbook(Posting.objects.filter(account="heat").first())

    with pytest.raises(Refusal, match="by the ledger"):
        report(settled, "2024-01-01", "2024-12-31", "2025-01-05")


def test_staff_download_it_in_danish_and_close_the_year(january, office):
    url = f"{admin_url(Entry, 'result')}?first_day=1.1.2023&last_day=31.12.2023"
    with office(january, "2024-01-25") as client:
        client.cookies["django_language"] = "en"
        book = load_workbook(BytesIO(client.get(f"{url}&export=1").getvalue()))
        pdf = text_of(client.get(f"{url}&pdf=1").getvalue())
        del client.cookies["django_language"]
        assert "Tallene er ændret" in words(client.post(url, {"close": "1.00"}, follow=True))
        page = client.post(url, {"close": "12253.06"}, follow=True)
        assert "afsluttet 25.01.2024 med en periodisering på 12.253,06 kr." in words(page)
        client.post(url, {"open": ""})
        assert "højst to år" in words(client.get(url.replace("1.1.2023", "1.1.2003")))

    assert ("Forbrugsbidrag", 0, 8524.8, 8524.8) in book["Indtægt pr. bidrag"].values
    assert len(list(book["De enkelte debitorer"].values)) == 4
    assert "Periodens indtægt 12.253,06" in pdf
    assert not january.utility.closings.exists()


@pytest.mark.parametrize("settles_every", [3, 12])
@pytest.mark.parametrize(
    ("slug", "year"),
    [("naestved", 2025), ("vallensbaek", 2022), ("kjellerup", 2024), ("hjordkaer", 2025)],
)
def test_a_year_that_is_read_is_estimated_at_what_it_is_settled_for(
    town, slug, year, settles_every
):
    own, days = town(slug, f"{year}-01-01"), (f"{year}-01-01", f"{year}-12-31")
    Utility.objects.update(settles_every=settles_every)
    own.customers({"capacity_mcal_h": 6} if slug == "vallensbaek" else {})
    own.daily((365, "0.05", 48), start=days[0])
    own.bill(f"{year}-10-20")
    before = report(own, *days, f"{year + 1}-01-02")
    own.bill(f"{year + 1}-02-20", check=False)
    after = report(own, *days, f"{year + 1}-03-01")

    assert by_charge(before, is_estimate=True)
    assert (income(before), by_charge(after, is_estimate=True)) == (income(after), {})
