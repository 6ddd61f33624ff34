"""Books what the banks report, each payment once. What cannot be matched waits for staff."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from django.db import transaction
from django.db.models import Q

from billing.imports.job import UNCHANGED
from billing.imports.numbered import Numbered, customers_by_number
from billing.invoicing.models import Document
from billing.ledger.booking import book_payment, lock_accounts, reverse
from billing.ledger.models import Entry
from billing.payments.formats.reported import Reported
from billing.payments.models import BankLine
from billing.supply.models import Customer
from tariffs.common.cpr import without_cpr
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

Event, Status = BankLine.Event, BankLine.Status
OUTCOMES = {
    Status.BOOKED: say("Booked"),
    Status.WAITING: say("Waiting for staff"),
    Status.NOTED: say("Not booked"),
}


def find_customer(customers: Numbered[Customer], padded: str) -> Customer | None:
    try:
        return customers.find(padded.strip()) if padded.strip() else None
    except Refusal:
        return None


@transaction.atomic
def take_in(
    utility: Utility, reported: Sequence[Reported], file_name: str
) -> list[tuple[Message, int]]:
    """Returns how many lines had each outcome."""
    lock_accounts(utility.pk)
    customers = customers_by_number(utility) if any(r.customer_no for r in reported) else None
    counts: Counter[str] = Counter()
    rows = iter(reported)
    unclaimed: dict[str, list[BankLine]] = {}  # Stored lines that no line of this file has matched.
    taken: Counter[str] = Counter()
    while batch := list(islice(rows, 500)):
        documents = _documents(utility, batch)
        lines = [_line(utility, item, documents, customers, file_name) for item in batch]
        fresh = {line.fingerprint for line, _document in lines} - unclaimed.keys()
        unclaimed |= {mark: [] for mark in fresh}
        for stored in utility.bank_lines.filter(fingerprint__in=fresh):
            unclaimed[stored.fingerprint].append(stored)
            taken[stored.fingerprint] += 1
        for line, document in lines:
            if _claim_twin(line, unclaimed[line.fingerprint]):
                counts["known"] += 1
                continue
            line.occurrence = taken[line.fingerprint]
            taken[line.fingerprint] += 1
            _settle(line, document)
            line.save()
            counts[line.status] += 1
    # A chargeback can arrive before the payment that it takes back.
    for line in utility.bank_lines.filter(event=Event.CHARGEBACK, status=Status.WAITING):
        _charge_back(line)
        line.save()
    return [
        (UNCHANGED, counts["known"]),
        *((name, counts[status]) for status, name in OUTCOMES.items()),
    ]


def _documents(utility: Utility, batch: Iterable[Reported]) -> dict[object, Document]:
    """By payment id and by number."""
    ids = {payment_id for item in batch for payment_id in item.payment_ids}
    numbers = {item.document_no for item in batch if item.document_no}
    found = utility.documents.filter(Q(payment_id__in=ids) | Q(number__in=numbers))
    return {
        key: d
        for d in found.select_related("customer").defer("data")
        for key in (d.payment_id, d.number)
    }


def _line(
    utility: Utility,
    item: Reported,
    documents: dict[object, Document],
    customers: Numbered[Customer] | None,
    file_name: str,
) -> tuple[BankLine, Document | None]:
    customer = find_customer(customers, item.customer_no) if customers else None
    document = None if customer else next(filter(None, map(documents.get, item.payment_ids)), None)
    payment_id = (
        document.payment_id if document else "" if customer else "".join(item.payment_ids[:1])
    )
    named = documents.get(item.document_no)
    if customer and named and named.customer_id == customer.pk:
        document = named
    # A statement, a notification and a CSV word the same line differently, so its text is left out.
    identity = (item.event, item.booked_on, f"{item.amount:.2f}", payment_id or item.collection)
    line = BankLine(
        utility=utility,
        fingerprint=hashlib.sha256(repr(identity).encode()).hexdigest(),
        bank_reference=item.bank_reference[:100],
        file_name=file_name[:255],
        event=item.event,
        day=item.day,
        amount=item.amount,
        payment_id=payment_id,
        collection=item.collection,
        text=without_cpr(item.text)[:500],
        customer=customer or (document.customer if document else None),
        cause=in_all_languages(item.doubt) if item.doubt else None,
    )
    return line, document


def _claim_twin(line: BankLine, stored: list[BankLine]) -> bool:
    """Whether `line` is one that is stored. Two references of the bank's own make two payments."""
    same = [other for other in stored if other.bank_reference == line.bank_reference]
    possible = [other for other in stored if not (other.bank_reference and line.bank_reference)]
    for twin in (same or possible)[:1]:
        stored.remove(twin)
        if line.bank_reference and not twin.bank_reference:
            BankLine.objects.filter(pk=twin.pk).update(bank_reference=line.bank_reference)
        return True
    return False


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
    line.entry = book_payment(
        customer,
        line.amount,
        day=line.day,
        reference=f"{line.fingerprint[:24]} {line.occurrence}",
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
    elif line.event == Event.PAYMENT:
        _book(line, customer)
    else:
        amount, line.amount = line.amount, -line.amount  # The customer did not pay after all.
        _book(line, customer)
        line.amount = amount
    line.save()
