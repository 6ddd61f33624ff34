import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.common.cpr import without_cpr
from tariffs.engine import Refusal, say
from tariffs.engine.money import ZERO
from tariffs.engine.text import Message

NO_DAY = date.min  # As `booked_on`, where the file has no date that can be read.
PENDING = say("not booked by the bank yet")
OTHER_ACCOUNT = say("on another account")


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
    # The rest tells a line from its likes in other files.
    source: str = ""  # The kind of file. One kind words the same line alike each time.
    message_id: str = ""  # The file's own.
    references: tuple[tuple[str, str], ...] = ()  # By what the format calls them.
    payer: str = ""
    wording: str = ""  # The text without what staff can change in the netbank.
    balance: Decimal | None = None
    paid_at: str = ""
    value_day: date | None = None

    @property
    def money(self) -> Decimal:
        """What it does to the utility's bank account."""
        return {"rejected": ZERO, "chargeback": -self.amount}.get(self.event, self.amount)


class Unread(NamedTuple):
    """A line that is counted, but is not ours to store."""

    why: Message
    money: Decimal


class Foreign(Refusal):
    """The whole file is somebody else's."""

    def __init__(self, message: Message, unread: Sequence[Unread] = ()) -> None:
        super().__init__(message)
        self.unread = unread


def damaged(line: int | None, cause: object) -> Refusal:
    return Refusal(say("Line {line}: {cause} Nothing is booked.", line=line, cause=cause))


def odd_line(line: int | None, cause: object) -> Message:
    return say("Line {line} of the file: {cause}", line=line, cause=cause)


def payment_ids_in(text: str) -> tuple[str, ...]:
    """Banks pad the 15 digits of a +71 id with zeros, drop its zeros, or put 71 before it."""
    found, text = [], without_cpr(text)
    in_groups = re.findall(r"(?<![0-9])[0-9]{3,5}(?: [0-9]{3,5}){2,4}(?![0-9])", text)
    typed = [digits for groups in in_groups if len(digits := groups.replace(" ", "")) == 15]
    for digits in re.findall(r"(?<![0-9])[0-9]{10,21}(?![0-9])", text) + typed:
        bare = digits[2:] if len(digits) in (17, 21) and digits.startswith("71") else digits
        if len(bare := bare.lstrip("0")) <= 15:
            found.append(bare.zfill(15))
    return tuple(dict.fromkeys(found))
