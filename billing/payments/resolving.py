"""Staff's other words on a bank line: share it between customers, or take a decision back."""

import hashlib
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.ledger.booking import lock_accounts, reverse
from billing.payments.matching import resolve
from billing.payments.models import BankLine
from billing.supply.models import Customer
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.money import total_of
from tariffs.engine.text import Kr

Event, Status = BankLine.Event, BankLine.Status


def can_split(line: BankLine) -> bool:
    return line.status == Status.WAITING and line.event == Event.PAYMENT and line.amount > 0


@transaction.atomic
def split(line: BankLine, shares: Sequence[tuple[Customer, Decimal]]) -> list[BankLine]:
    """Each share is booked as a line of its own. What is left over waits as another."""
    lock_accounts(line.utility_id)
    line.refresh_from_db()
    if not can_split(line):
        raise Refusal(say("The line is dealt with already."))
    total = total_of(amount for _customer, amount in shares)
    if not shares or min(amount for _customer, amount in shares) <= 0:
        raise Refusal(say("Give each customer an amount above 0."))
    if total > line.amount:
        raise Refusal(
            say(
                "The parts add up to {total} kr, but the line is {amount} kr.",
                total=Kr(total),
                amount=Kr(line.amount),
            )
        )
    rest = [(None, line.amount - total)] if total < line.amount else []
    parts = []
    for turn, (customer, amount) in enumerate([*shares, *rest]):
        part = line.parts.create(
            utility=line.utility,
            fingerprint=hashlib.sha256(f"part of {line.pk}".encode()).hexdigest(),
            occurrence=turn,
            file_name=line.file_name,
            event=line.event,
            day=line.day,
            booked_on=line.booked_on,
            amount=amount,
            text=line.text,
            status=Status.WAITING,
            cause=in_all_languages(say("It is what was left when a line was split.")),
        )
        if customer:
            resolve(part, customer)
            part.text = ""  # It names the others too, and a customer can ask for their own lines.
            part.save()
        parts.append(part)
    line.status, line.cause, line.customer = Status.SPLIT, None, None
    line.save()
    return parts


def can_reopen(line: BankLine) -> bool:
    """What Betalingsservice has taken back is not staff's to undo."""
    entry = line.entry
    is_taken_back = entry and (
        entry.reverses_id or BankLine.objects.filter(entry__reverses=entry).exists()
    )
    return line.status != Status.WAITING and not is_taken_back


@transaction.atomic
def reopen(line: BankLine, today: date) -> None:
    """What it booked is reversed, and it waits again."""
    lock_accounts(line.utility_id)
    line.refresh_from_db()
    if not can_reopen(line):
        raise Refusal(say("The line waits already, or Betalingsservice has taken it back."))
    _unbook(line, today)
    line.status, line.entry = Status.WAITING, None
    line.cause = in_all_languages(say("It was opened again on {day}.", day=today))
    line.save()


def _unbook(line: BankLine, today: date) -> None:
    for part in line.parts.all():
        _unbook(part, today)
        part.delete()
    if line.entry and line.entry.can_be_reversed():
        reverse(line.entry, day=max(today, line.entry.day), note="")
