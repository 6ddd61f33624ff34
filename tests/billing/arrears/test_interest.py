from datetime import date
from decimal import Decimal

import pytest

from billing.arrears.interest import SHIPPED, RateMissing, Terms, accruals, interest_of
from billing.ledger.open_items import Claim
from tariffs.models import Utility
from tests.support.town import manage


def interest(through, *payments, due="2024-12-31", pay_by=None, terms=None):
    due, pay_by = date.fromisoformat(due), date.fromisoformat(pay_by or due)
    covered = [(date.fromisoformat(day), Decimal(amount)) for day, amount in payments]
    claim = Claim(1, Decimal(100_000), due, due, pay_by, True, covered)
    return str(interest_of(accruals([claim], terms or Terms(SHIPPED), date.fromisoformat(through))))


def test_half_a_year_at_the_lending_rate_and_8():
    assert interest("2025-06-30") == "5330.82"


def test_across_a_change_of_rate_and_a_part_payment():
    # 10 days of 100,000 and 21 of 40,000 more, at 9.75 %.
    assert interest("2025-07-31", ("2025-07-10", 60_000)) == "5822.33"


def test_none_when_paid_by_the_last_timely_day_and_else_from_the_due_date():
    days = {"due": "2025-02-01", "pay_by": "2025-02-10"}

    assert interest("2025-06-01", ("2025-02-10", 100_000), **days) == "0.00"
    assert interest("2025-06-01", ("2025-02-11", 100_000), **days) == "294.52"


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("slug", "amount"),
    [
        ("naestved", "5330.82"),
        ("vallensbaek", "5330.82"),
        ("horsens", "5330.82"),
        ("kjellerup", "4834.93"),
        ("hjordkaer", "4958.90"),
    ],
)
def test_each_sheets_own_rate(slug, amount):
    manage("load_utility", slug)

    assert interest("2025-06-30", terms=Terms.of(Utility.objects.get())) == amount


def test_a_missing_rate_is_never_guessed():
    with pytest.raises(RateMissing, match="2027-01-01"):
        interest("2027-01-01")
