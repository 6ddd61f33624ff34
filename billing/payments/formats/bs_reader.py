"""Betalingsservice deliveries 0602 (payments) and 0603 (mandates)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.payments.formats.bs_writer import WIDTH
from billing.payments.formats.recognising import text_lines
from billing.payments.formats.reported import (
    NO_DAY,
    Foreign,
    Reported,
    Unread,
    damaged,
    odd_line,
    payment_ids_in,
)
from tariffs.engine import Refusal, say
from tariffs.engine.money import ZERO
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
    is_in_full_list: bool = False


@dataclass
class Received:
    payments: list[Reported] = field(default_factory=list)
    mandates: list[MandateNews] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    made_on: date | None = None
    has_full_list: bool = False


class _Unreadable(Refusal):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(*damaged(line, cause).messages)
        self.doubt = odd_line(line, cause)


@dataclass(frozen=True)
class _Record:
    line: int
    text: str

    def at(self, first: int, last: int) -> str:
        """Positions count from 1 and include both ends, as in the layouts."""
        return self.text[first - 1 : last]

    def fault(self, cause: object) -> Refusal:
        return _Unreadable(self.line, cause)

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
    records = [_Record(n, line.ljust(WIDTH)) for n, line in text_lines(content)]
    for record in records:
        if len(record.text) > WIDTH or not record.text.startswith("BS") or "\0" in record.text:
            raise record.fault(say("This is not a Betalingsservice record."))
    return records


def _deliveries(records: list[_Record]) -> Iterator[list[_Record]]:
    """A download can hold several, one after the other."""
    starts = [n for n, record in enumerate(records) if not n or record.at(1, 5) == "BS002"]
    for first, after in zip(starts, [*starts[1:], len(records)], strict=True):
        start, end = records[first], records[after - 1]
        if start.at(1, 5) != "BS002" or start.at(17, 20) not in ("0602", "0603"):
            raise start.fault(say("This is not the start of a delivery 0602 or 0603."))
        if end.at(1, 5) != "BS992" or end.at(17, 20) != start.at(17, 20):
            raise end.fault(say("The file is cut short: its last record is missing."))
        yield records[first:after]


def _sections(records: list[_Record]) -> Iterator[tuple[_Record, list[_Record]]]:
    """Each section's start and its 042 records, the file's own counts being checked on the way."""
    head, own, counts = None, list[_Record](), []
    for record in records[1:-1]:
        kind = record.at(3, 5)
        if kind == "012" and head is None:
            head, own = record, []
        elif head is None or kind not in ("022", "042", "052", "062", "092"):
            raise record.fault(say("The record is out of place."))
        elif kind == "042":
            own.append(record)
        elif kind == "092":
            if record.number(32, 42) != len(own):
                raise record.fault(say("The count of records is wrong."))
            yield head, own
            head = None
            counts.append(len(own))
    end = records[-1]
    if head or (end.number(21, 31), end.number(32, 42)) != (len(counts), sum(counts)):
        raise end.fault(say("The count of records is wrong."))


def _whose_else(record: _Record, head: _Record, pbs_no: str, group: str) -> Message | None:
    if record.at(6, 13) != pbs_no:
        return say("for PBS number {other}, not {own}", other=record.at(6, 13), own=pbs_no or "–")
    named = next((r.at(21, 25) for r in (record, head) if r.at(21, 25).strip("0 ")), group)
    if group and named != group:
        return say("for debtor group {other}, not {own}", other=named, own=group)
    return None


def read_delivery(content: bytes, pbs_no: str, debtor_group: str = "") -> Received:
    """Our part of a whole file, or a refusal. Without `debtor_group`, every group is ours."""
    received, verdicts = Received(), []
    for records in _deliveries(_records(content)):
        start, total = records[0], ZERO
        received.made_on = start.day(50)
        for head, own in _sections(records):
            section = head.at(14, 17)
            if not own:
                verdicts.append(_whose_else(head, head, pbs_no, debtor_group))
            for record in own:
                verdicts.append(elses := _whose_else(record, head, pbs_no, debtor_group))
                line = _reported(record, section, start) if start.at(17, 20) == "0602" else None
                total += abs(line.amount) if line else 0
                if elses:
                    received.unread.append(Unread(elses, line.money if line else ZERO))
                elif line:
                    received.payments.append(line)
                else:
                    _mandate(record, section, received)
            if section == "0210" and None in verdicts[-max(len(own), 1) :]:
                received.has_full_list = True
        # How rejections and chargebacks count in the total is not confirmed.
        if total and total != (stated := Decimal(records[-1].number(43, 57)).scaleb(-2)):
            received.notes.append(
                say("The file's total, {total} kr, is not the sum of its lines.", total=Kr(stated))
            )
    if verdicts and all(verdicts):
        refusal = say("The file is {whose}. Nothing is booked.", whose=verdicts[0])
        raise Foreign(refusal, received.unread)
    return received


def _mandate(record: _Record, section: str, received: Received) -> None:
    is_active = MANDATE_IS_ACTIVE.get((section, record.at(14, 17)))
    if is_active is None:
        skipped = say(
            "Line {line} is of an unknown kind, and is passed over: {text}",
            line=record.line,
            text=record.text.strip(),
        )
        received.notes.append(skipped)
        return
    ended_on = record.day(56) or (None if is_active else received.made_on or date.min)
    number = f"{record.number(41, 49):09}"
    received.mandates.append(
        MandateNews(record.at(26, 40), number, record.day(50), ended_on, section == "0210")
    )


def _reported(record: _Record, section: str, start: _Record) -> Reported:
    """A record that cannot be read waits by itself."""
    event, made_on = EVENTS.get((section, record.at(14, 17))), start.day(50)
    try:
        if event is None:
            raise record.fault(say("The record is of an unknown kind."))
        line = _payment(record, section, event, made_on)
    except _Unreadable as fault:
        amount = ZERO
        with suppress(_Unreadable):
            amount = record.kroner(116) if event else ZERO
        line = Reported(
            made_on or NO_DAY,
            NO_DAY,
            -amount if section == "0211" and record.at(56, 56) == "2" else amount,
            event=event or "payment",
            text=" ".join(record.text.split()),
            customer_no=record.at(26, 40) if section == "0211" else "",
            doubt=fault.doubt,
        )
    return line._replace(source=section, message_id=start.at(21, 30))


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
        references=(("archive", record.at(82, 103).strip()),) if section == "0215" else (),
    )
