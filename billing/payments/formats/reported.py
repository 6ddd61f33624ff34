import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.common.cpr import without_cpr
from tariffs.engine.text import Message


class Reported(NamedTuple):
    """A line of a file from a bank or Betalingsservice."""

    day: date  # When the customer paid, or else when it was booked.
    booked_on: date
    amount: Decimal  # Negative for money out.
    event: str = "payment"
    text: str = ""
    payment_ids: tuple[str, ...] = ()  # Candidates: only one that was issued counts.
    bank_reference: str = ""  # Where the bank has one that is the payment's own.
    customer_no: str = ""
    document_no: int | None = None
    collection: str = ""
    doubt: Message | None = None  # Why a person must look at it.


def payment_ids_in(text: str) -> tuple[str, ...]:
    """Banks pad the 15 digits of a +71 id with zeros, drop its zeros, or put 71 before it."""
    found = []
    for digits in re.findall(r"(?<![0-9])[0-9]{10,21}(?![0-9])", without_cpr(text)):
        bare = digits[2:] if len(digits) in (17, 21) and digits.startswith("71") else digits
        if len(bare := bare.lstrip("0")) <= 15:
            found.append(bare.zfill(15))
    return tuple(dict.fromkeys(found))
