"""Betalingsservice deliveries 0602 (payments) and 0603 (mandates)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.payments.formats.bs_writer import WIDTH
from billing.payments.formats.reported import Reported, payment_ids_in
from tariffs.engine import Refusal, say
from tariffs.engine.text import Kr, Message

EVENTS = {
    ("0211", "0236"): "payment",
    ("0211", "0237"): "rejected",
    ("0211", "0238"): "rejected",
    ("0211", "0239"): "chargeback",
    ("0215", "0297"): "payment",
    ("0215", "0299"): "chargeback",
}
MANDATE_IS_ACTIVE = {
    ("0210", "0230"): True,
    ("0212", "0231"): True,
    **{("0212", code): False for code in ("0232", "0233", "0234")},
}


class MandateNews(NamedTuple):
    customer_no: str
    number: str
    started_on: date | None
    ended_on: date | None


@dataclass
class Received:
    payments: list[Reported] = field(default_factory=list)
    mandates: list[MandateNews] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class _Record:
    line: int
    text: str

    def at(self, first: int, last: int) -> str:
        """Positions count from 1 and include both ends, as in the layouts."""
        return self.text[first - 1 : last]

    def fault(self, cause: object) -> Refusal:
        return Refusal(say("Line {line}: {cause} Nothing is booked.", line=self.line, cause=cause))

    def number(self, first: int, last: int) -> int:
        digits = self.at(first, last)
        if not (digits.isascii() and digits.isdigit()):
            raise self.fault(say("“{text}” is not a number.", text=digits))
        return int(digits)

    def kroner(self, first: int) -> Decimal:
        return Decimal(self.number(first, first + 12)).scaleb(-2)

    def day(self, first: int) -> date | None:
        if not self.at(first, first + 5).strip("0 "):
            return None
        day, month, year = (self.number(first + n, first + n + 1) for n in (0, 2, 4))
        try:
            return date(year + (2000 if year < 70 else 1900), month, day)
        except ValueError:
            raise self.fault(
                say("“{text}” is not a date.", text=self.at(first, first + 5))
            ) from None


def _records(content: bytes) -> list[_Record]:
    try:
        text = content.decode("utf-8-sig")  # As an editor may have saved it.
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines = enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), start=1)
    records = [_Record(n, line.rstrip().ljust(WIDTH)) for n, line in lines if line.strip("\x1a ")]
    for record in records:
        if len(record.text) > WIDTH or not record.text.startswith("BS") or "\0" in record.text:
            raise record.fault(say("This is not a Betalingsservice record."))
    return records


def _in_sections(records: list[_Record], pbs_no: str) -> Iterator[tuple[str, _Record]]:
    """Each 042 record with its section, the file's own counts being checked on the way."""
    section, count, counts = "", 0, []
    for record in records[1:-1]:
        kind = record.at(3, 5)
        if record.at(6, 13) != pbs_no:
            raise record.fault(
                say("It is for PBS number {other}, not {own}.", other=record.at(6, 13), own=pbs_no)
            )
        if (kind == "012") == bool(section) or kind not in (
            "012",
            "022",
            "042",
            "052",
            "062",
            "092",
        ):
            raise record.fault(say("The record is out of place."))
        if kind == "012":
            section, count = record.at(14, 17), 0
        elif kind == "042":
            count += 1
            yield section, record
        elif kind == "092":
            if record.number(32, 42) != count:
                raise record.fault(say("The count of records is wrong."))
            section = ""
            counts.append(count)
    end = records[-1]
    if section or (end.number(21, 31), end.number(32, 42)) != (len(counts), sum(counts)):
        raise end.fault(say("The count of records is wrong."))


def read_delivery(content: bytes, pbs_no: str) -> Received:
    """The whole file, or a refusal."""
    records = _records(content)
    start, end = records[0], records[-1]
    if start.at(1, 5) != "BS002" or start.at(17, 20) not in ("0602", "0603"):
        raise start.fault(say("This is not the start of a delivery 0602 or 0603."))
    if end.at(1, 5) != "BS992" or end.at(17, 20) != start.at(17, 20):
        raise end.fault(say("The file is cut short: its last record is missing."))
    received, made_on = Received(), start.day(50)
    for section, record in _in_sections(records, pbs_no):
        code = section, record.at(14, 17)
        if start.at(17, 20) == "0602" and code in EVENTS:
            received.payments.append(_payment(record, section, EVENTS[code], made_on))
        elif start.at(17, 20) == "0603" and code in MANDATE_IS_ACTIVE:
            ended_on = record.day(56) or (None if MANDATE_IS_ACTIVE[code] else made_on or date.min)
            number = f"{record.number(41, 49):09}"
            received.mandates.append(
                MandateNews(record.at(26, 40), number, record.day(50), ended_on)
            )
        else:
            skipped = say(
                "Line {line} is of an unknown kind, and is passed over: {text}",
                line=record.line,
                text=record.text.strip(),
            )
            received.notes.append(skipped)
    _check_total(received, Decimal(end.number(43, 57)).scaleb(-2))
    return received


def _check_total(received: Received, stated: Decimal) -> None:
    """How rejections and chargebacks count in the total is not confirmed."""
    amounts = [payment.amount for payment in received.payments]
    if amounts and sum(map(abs, amounts)) != stated:
        received.notes.append(
            say("The file's total, {total} kr, is not the sum of its lines.", total=Kr(stated))
        )


def _payment(record: _Record, section: str, event: str, made_on: date | None) -> Reported:
    if section == "0211":
        who, due, sign, asked, reference = (
            record.at(26, 40),
            record.day(50),
            record.at(56, 56),
            57,
            record.at(70, 78),
        )
    else:
        who, due, sign, asked, reference = (
            record.at(30, 44),
            record.day(53),
            record.at(59, 59),
            60,
            record.at(73, 81),
        )
    if sign not in "012":
        raise record.fault(say("“{text}” is not a number.", text=sign))
    amount = record.kroner(116) or (record.kroner(asked) if event != "payment" else Decimal(0))
    paid_on, booked_on = record.day(104), record.day(110)
    day = paid_on or booked_on or due or made_on
    if day is None:
        raise record.fault(say("It has no date."))
    return Reported(
        day=(booked_on or day) if event == "chargeback" else day,
        booked_on=booked_on or day,
        amount=-amount if sign == "2" else amount,
        event=event,
        text=f"Betalingsservice {who.strip()} {reference.strip()}",
        payment_ids=payment_ids_in(record.at(26, 44)) if section == "0215" else (),
        customer_no=who,
        document_no=int(reference) if reference.isascii() and reference.isdigit() else None,
        collection=f"{section} {who} {due} {reference}",
    )
