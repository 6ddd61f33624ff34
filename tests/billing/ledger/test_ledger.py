from datetime import date
from decimal import Decimal

import pytest

from billing.ledger.banking_days import banking_day_from
from billing.ledger.booking import book
from billing.ledger.models import Account, Entry, Posting


@pytest.mark.parametrize(
    ("day", "open_on"),
    [
        ("2025-02-03", "2025-02-03"),
        ("2025-02-01", "2025-02-03"),  # Saturday.
        ("2025-04-17", "2025-04-22"),  # Easter.
        ("2025-05-29", "2025-06-02"),  # Ascension and the Friday after.
        ("2025-06-05", "2025-06-06"),
        ("2025-12-24", "2025-12-29"),
        ("2025-12-31", "2026-01-02"),
        ("2023-05-05", "2023-05-08"),  # Store bededag, for the last time.
        ("2024-04-26", "2024-04-26"),
        ("2025-05-01", "2025-05-01"),
    ],
)
def test_a_deadline_moves_to_the_next_banking_day(day, open_on):
    assert str(banking_day_from(date.fromisoformat(day))) == open_on


def test_a_settlement_turns_aconto_into_sales(settled):
    postings = settled.document("settlement", 2).entry.postings.values_list("account", "amount")

    # The budget was 18.1 × 532.80 + 4,416, and 20 MWh were used.
    assert dict(postings) == {
        "receivable": Decimal("1265.40"),
        "vat": Decimal("-253.08"),
        "heat": Decimal("-15072.00"),
        "aconto": Decimal("14059.68"),
    }


@pytest.mark.django_db(transaction=True)
def test_an_unbalanced_entry_is_not_booked():
    with pytest.raises(ValueError, match="does not balance"):
        book([(Entry(), {Account.BANK: Decimal(1)})])
    assert not Posting.objects.exists()
