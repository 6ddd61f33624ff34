"""Books what the banks report, each payment once. What cannot be matched waits for staff."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import islice

from django.db import transaction

from billing.invoicing.models import Document
from billing.ledger.balances import receivables
from billing.ledger.booking import book_payment, lock_accounts, reverse
from billing.ledger.models import Entry
from billing.payments.arrivals import arrivals_of
from billing.payments.arrivals import find_customer as find_customer
from billing.payments.formats.reported import NO_DAY, Reported, payment_ids_in
from billing.payments.lumps import point_out_lumps
from billing.payments.models import BankLine
from billing.payments.repeats import NEAR, Arrival, recognise, remember
from billing.payments.tally import KNOWN, Tally
from billing.payments.tally import OUTCOMES as OUTCOMES
from billing.supply.models import Customer
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

Event, Status = BankLine.Event, BankLine.Status
_CASH = (Entry.Kind.PAYMENT, Entry.Kind.REFUND)


@transaction.atomic
def take_in(
    utility: Utility, reported: Sequence[Reported], file_name: str, tally: Tally | None = None
) -> list[tuple[Message, int]]:
    """`reported` is one file's lines. Returns how many lines had each outcome."""
    lock_accounts(utility.pk)
    tally = tally or Tally()
    tally.expect(reported)
    arrivals = list(arrivals_of(utility, reported, file_name))
    recognise(utility, arrivals)
    _number([arrival.line for arrival in arrivals if not arrival.known_as], utility)
    typed = _typed_payments(utility, arrivals)
    taken = [
        _meet_again(arrival, arrival.known_as) if arrival.known_as else _store(arrival, typed)
        for arrival in arrivals
    ]
    changed = point_out_lumps(utility, {item.booked_on for item in reported} - {NO_DAY})
    # A chargeback can arrive before the payment that it takes back.
    early = utility.bank_lines.filter(event=Event.CHARGEBACK, status=Status.WAITING, repeats=None)
    for line in early.exclude(collection=""):
        _charge_back(line)
        line.save()
        changed.append(line)
    statuses = {line.pk: line.status for line in changed}
    for item, new in zip(reported, taken, strict=True):
        tally.add(statuses.get(new.pk, new.status) if new else KNOWN, item.money)
        if new and item.doubt:
            tally.notes.append(item.doubt)
    return tally.counts


def _number(lines: Sequence[BankLine], utility: Utility) -> None:
    taken: Counter[str] = Counter()
    marks = iter({line.fingerprint for line in lines})
    while batch := list(islice(marks, 500)):
        taken.update(
            utility.bank_lines.filter(fingerprint__in=batch).values_list("fingerprint", flat=True)
        )
    for line in lines:
        line.occurrence = taken[line.fingerprint]
        taken[line.fingerprint] += 1


def _typed_payments(utility: Utility, arrivals: Sequence[Arrival]) -> dict[object, list[date]]:
    """The days of payments that staff have typed before the file came, by customer and amount."""
    typed: dict[object, list[date]] = defaultdict(list)
    if days := [arrival.line.day for arrival in arrivals]:
        postings = receivables().filter(
            entry__utility=utility,
            entry__kind=Entry.Kind.PAYMENT,
            entry__day__range=(min(days) - NEAR, max(days) + NEAR),
            entry__bank_line=None,
            entry__reversals=None,
        )
        for customer, amount, day in postings.values_list(
            "entry__customer", "amount", "entry__day"
        ):
            typed[customer, -amount].append(day)
    return typed


def _store(arrival: Arrival, typed: dict[object, list[date]]) -> BankLine:
    line, other = arrival.line, arrival.resembles
    by_hand = typed.get((line.customer_id, line.amount), []) if line.event == Event.PAYMENT else []
    # Where the earlier line told too little to be booked, that one is the doubtful one.
    tells_more = (
        other is not None
        and (line.customer_id and not line.cause)
        and (other.customer_id is None or other.booked_on == NO_DAY)
        and (other.status in (Status.WAITING, Status.NOTED) and not other.repeats_id)
    )
    if other and not tells_more and (line.amount > 0 or line.customer_id) and not line.cause:
        _may_repeat(line, other)
    elif day := next((day for day in by_hand if abs(day - line.day) <= NEAR), None):
        by_hand.remove(day)
        _wait(
            line, say("It may be the payment of the same amount that was typed for {day}.", day=day)
        )
    else:
        _settle(line, arrival.document)
    line.save()
    if other and tells_more and other.status == Status.WAITING:
        _may_repeat(other, line)
        other.save()
    return line


def _may_repeat(line: BankLine, other: BankLine) -> None:
    line.repeats = other
    _wait(
        line,
        say(
            "It may be a repeat of a line of {day} in {file}. The files do not tell them apart.",
            day=other.day,
            file=other.file_name,
        ),
    )


def _meet_again(arrival: Arrival, stored: BankLine) -> BankLine | None:
    """Returns the stored line if this file changes what becomes of it."""
    line, is_news = arrival.line, remember(stored, arrival.sighting)
    is_named_now = stored.status == Status.WAITING and line.customer_id and not stored.customer_id
    if is_anew := (is_news and arrival.is_its_own and stored.status != Status.SPLIT) or (
        is_named_now and not (line.cause or stored.repeats_id)
    ):
        for name in ("customer", "payment_id", "collection", "text", "day", "event", "cause"):
            setattr(stored, name, getattr(line, name))
        stored.repeats = None
        _settle(stored, arrival.document)
    if is_anew or is_news:
        stored.booked_on = stored.booked_on or line.booked_on
        stored.save()
    return stored if is_anew else None


def _wait(line: BankLine, cause: Message) -> None:
    line.status, line.cause = Status.WAITING, in_all_languages(cause)


def _settle(line: BankLine, document: Document | None) -> None:
    if line.cause:
        line.status = Status.WAITING
    elif line.event == Event.CHARGEBACK:
        _charge_back(line)
    elif line.event == Event.REJECTED:
        line.status = Status.NOTED
        if _paid_earlier(line):
            _wait(line, say("It is rejected, but its payment is booked."))
    elif not line.amount or (line.amount < 0 and not line.collection and not document):
        # Money out is the utility's own business. A refund was booked when it was approved.
        line.event, line.status = Event.OTHER, Status.NOTED
    elif line.customer is None or (line.amount < 0 and not line.collection):
        _wait(
            line,
            say("It names no bill or customer of ours.")
            if line.amount > 0
            else say("Money is paid out on a bill's payment id."),
        )
    else:
        _book(line, line.customer, document)


def _book(line: BankLine, customer: Customer, document: Document | None = None) -> None:
    line.customer, line.status, line.cause = customer, Status.BOOKED, None
    reference = f"{line.fingerprint[:24]} {line.occurrence}"
    if line.pk and (
        tries := line.utility.entries.filter(
            kind__in=_CASH, reference__startswith=reference
        ).count()
    ):
        reference += f" {tries}"  # It was booked before, and that was undone.
    line.entry = book_payment(
        customer,
        line.amount,
        day=line.day,
        reference=reference,
        pays_id=document.entry_id if document else None,
    )


def _paid_earlier(line: BankLine) -> Entry | None:
    payments = line.utility.bank_lines.filter(
        event=Event.PAYMENT, collection=line.collection, amount=line.amount, entry__reversals=None
    )
    return next((payment.entry for payment in payments.filter(status=Status.BOOKED)), None)


def _charge_back(line: BankLine) -> None:
    if payment := _paid_earlier(line):
        line.entry = reverse(payment, day=max(line.day, payment.day), note="Betalingsservice")
        line.status, line.cause = Status.BOOKED, None
    else:
        _wait(line, say("The payment that it takes back is not booked."))


@transaction.atomic
def resolve(line: BankLine, customer: Customer | None) -> None:
    """Staff's word on a waiting line: this customer's money, or none of any customer's."""
    lock_accounts(line.utility_id)
    line.refresh_from_db()
    if line.status != Status.WAITING:
        raise Refusal(say("The line is dealt with already."))
    if customer is None:
        line.status = Status.NOTED
    elif not line.amount:
        raise Refusal(say("The line has no amount. Type it."))
    elif line.event in (Event.PAYMENT, Event.OTHER):
        ids = (line.payment_id, *payment_ids_in(line.text))
        _book(
            line, customer, customer.documents.filter(payment_id__in=ids).order_by("number").first()
        )
    else:
        amount, line.amount = line.amount, -line.amount  # The customer did not pay after all.
        _book(line, customer)
        line.amount = amount
    line.save()
