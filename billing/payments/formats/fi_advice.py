"""The fixed-width advice of FI payments, records FI010 to FI090."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.payments.formats.accounts import OwnAccount
from billing.payments.formats.recognising import text_lines
from billing.payments.formats.reported import NO_DAY, Foreign, Reported, Unread, damaged, odd_line
from tariffs.engine import say
from tariffs.engine.fact_checks import LARGEST
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.period import LIKELY_YEARS
from tariffs.engine.text import Kr, Message

USUAL_ENDING = "CC000000000N"  # Its meaning is not known, so any other goes to a person.


class Advice(NamedTuple):
    lines: list[Reported]
    unread: list[Unread]
    notes: list[Message]


def _number(digits: str) -> int | None:
    return int(digits) if digits.isascii() and digits.isdigit() else None


def _day(digits: str) -> date | None:
    try:
        day = date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    except ValueError:
        return None
    return day if day.year in LIKELY_YEARS else None


def _payment(number: int, record: str) -> Reported:
    paid_on, booked_on, ore = _day(record[5:13]), _day(record[56:64]), _number(record[64:79])
    amount, cause = ZERO, None
    if ore is None or len(record) < 79 or ore > 100 * LARGEST:
        cause = say("“{text}” is not an amount.", text=record[64:79])
    else:
        amount = Decimal(ore).scaleb(-2)
    if booked_on is None:
        cause = say("“{text}” is not a date.", text=record[56:64])
    elif not cause and record[79:].strip() != USUAL_ENDING:
        cause = say("It ends in “{text}”, which may be a correction.", text=record[79:].strip())
    return Reported(
        day=min(filter(None, (paid_on, booked_on)), default=NO_DAY),
        booked_on=booked_on or NO_DAY,
        amount=amount,
        text=f"+{record[13:15]} {record[19:34]}",
        payment_ids=(record[19:34],) if record[13:19] == "710000" else (),
        doubt=odd_line(number, cause) if cause else None,
        source="fi",
        references=(("archive", record[34:56].strip()),),
    )


def read_advice(content: bytes, own: OwnAccount) -> Advice:
    records, advice = text_lines(content), Advice([], [], [])
    if not records[-1][1].startswith("FI090"):
        raise damaged(records[-1][0], say("The file is cut short: its last record is missing."))
    creditor, group = "", list[Reported]()
    for number, record in records:
        kind = record[:5]
        if kind == "FI020":
            creditor, group = record[5:13], []
        elif kind == "FI030":
            if not creditor:
                raise damaged(number, say("The record is out of place."))
            group.append(line := _payment(number, record))
            if own.is_other_creditor(creditor):
                whose = say(
                    "for creditor number {other}, not {own}", other=creditor, own=own.creditor_no
                )
                advice.unread.append(Unread(whose, line.money))
            else:
                advice.lines.append(line)
        elif kind == "FI080":
            # These positions are inferred, so a difference only warns.
            stated, creditor = Decimal(_number(record[24:39]) or 0).scaleb(-2), ""
            if stated != total_of(line.amount for line in group):
                advice.notes.append(
                    say(
                        "The file's total, {total} kr, is not the sum of its lines.",
                        total=Kr(stated),
                    )
                )
        elif kind not in ("FI010", "FI090"):
            advice.notes.append(
                say(
                    "Line {line} is of an unknown kind, and is passed over: {text}",
                    line=number,
                    text=record[:40],
                )
            )
    if advice.unread and not advice.lines:
        refusal = say("The file is {whose}. Nothing is booked.", whose=advice.unread[0].why)
        raise Foreign(refusal, advice.unread)
    return advice
