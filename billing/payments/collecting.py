"""Collecting a month's claims through Betalingsservice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Q

from billing.invoicing.models import Document
from billing.ledger.banking_days import delivery_deadline
from billing.ledger.booking import lock_accounts
from billing.ledger.claims import Claim
from billing.ledger.models import Entry
from billing.ledger.open_items import OpenItems, all_accounts
from billing.payments.formats.bs_writer import Collection, Creditor, write_0601
from billing.payments.models import Collected, Delivery, Mandate
from billing.supply.models import Customer
from tariffs.common.countries import country_name
from tariffs.common.voices import voice
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.period import add_months
from tariffs.engine.text import Kr, Message
from tariffs.models import Utility

# A notice is about money that Betalingsservice has failed to collect, so it is paid by hand.
NOT_COLLECTED = (
    Document.Kind.REMINDER,
    Document.Kind.COLLECTION_NOTICE,
    Document.Kind.CLOSING_NOTICE,
)


class ToCollect(NamedTuple):
    customer: Customer
    mandate: Mandate | None
    claims: list[Claim]  # With one due date.
    documents: list[Document]  # All that are due that day, those that are set off included.


def deadline(month: date) -> date:
    """The sixth-last banking day of the month before."""
    return delivery_deadline(month)


def deadline_warning(month: date, today: date) -> Message | None:
    if today > deadline(month):
        return say(
            "The deadline for this month was {day}. A late delivery costs extra, or is refused. "
            "Since then, customers have been told to pay by hand, so some may pay twice.",
            day=deadline(month),
        )
    if (deadline(month) - today).days <= 7:
        return say("Send the delivery to Betalingsservice before {day}.", day=deadline(month))
    return None


def uncollected(utility: Utility, month: date) -> Iterator[ToCollect]:
    """Institutions with an EAN number are left out: they pay by e-invoice."""
    span = Period(month, add_months(month, 1))
    days = (span.start, span.last_day)
    entries = utility.entries.filter(customer__ean_no="").filter(
        Q(due_date__range=days) | Q(kind=Entry.Kind.REFUND, day__range=days)
    )
    current = Mandate.objects.filter(customer__utility=utility).exclude(ended_on__lt=month)
    mandates = {mandate.customer_id: mandate for mandate in current}
    fresh = entries.filter(collected=None).exclude(document__kind__in=NOT_COLLECTED)
    accounts = all_accounts(utility.customers.filter(pk__in=fresh.values("customer")))
    while batch := list(islice(accounts, 500)):
        yield from _uncollected(utility, span, batch, mandates)


def _uncollected(
    utility: Utility,
    span: Period,
    accounts: list[tuple[Customer, OpenItems]],
    mandates: Mapping[int, Mandate],
) -> Iterator[ToCollect]:
    customers = [customer for customer, _account in accounts]
    asked: dict[int, list[Collected]] = defaultdict(list)
    rows = Collected.objects.filter(entry__customer__in=customers)
    for row in rows.select_related("entry", "delivery").defer("delivery__content"):
        asked[row.entry.customer_id].append(row)
    open_ids = [claim.entry_id for _customer, account in accounts for claim in account.to_pay]
    due = Q(entry__due_date__range=(span.start, span.last_day), entry__collected=None, credits=None)
    standing = Document.objects.filter(customer__in=customers, credit_notes=None)
    documents: dict[int, list[Document]] = defaultdict(list)
    for document in standing.filter(due | Q(entry__in=open_ids)).select_related("entry"):
        documents[document.customer_id].insert(0, document)
    for customer, account in accounts:
        own, mandate = documents[customer.pk], mandates.get(customer.pk)
        if mandate is None and not utility.bs_sends_slips:
            continue
        notices = {document.entry_id for document in own if document.kind in NOT_COLLECTED}
        left_out = notices | {row.entry_id for row in asked[customer.pk]}
        claims = [c for c in account.to_pay if c.due_date in span and c.origin_id not in left_out]
        if claims:
            claims = _less(claims, _surplus(customer, account, asked[customer.pk], span.start))
        for day in sorted({claim.due_date for claim in claims}):
            that_day = [claim for claim in claims if claim.due_date == day]
            ids = {claim.entry_id for claim in that_day}
            shown = [
                document
                for document in own
                if document.entry_id in ids
                or (document.entry.due_date == day and document.entry_id not in left_out)
            ]
            yield ToCollect(customer, mandate, that_day, shown)


def _surplus(
    customer: Customer, account: OpenItems, asked: list[Collected], month: date
) -> Decimal:
    """What unanswered deliveries ask beyond their claims, which have shrunk since."""
    amounts = _by_origin((claim, claim.amount) for claim in account.claims)
    surplus = ZERO
    for row in asked:
        since, excess = row.delivery.month, row.amount - amounts.get(row.entry_id, ZERO)
        if (
            excess > 0
            and since >= add_months(month, -1)
            and not customer.entries.filter(kind=Entry.Kind.PAYMENT, day__gte=since).exists()
            and not customer.bank_lines.filter(day__gte=since).exists()
        ):
            surplus += excess
    return surplus


def _by_origin(parts: Iterable[tuple[Claim, Decimal]]) -> dict[int, Decimal]:
    sums: dict[int, Decimal] = defaultdict(Decimal)
    for claim, amount in parts:
        sums[claim.origin_id] += amount
    return sums


def _less(claims: list[Claim], surplus: Decimal) -> list[Claim]:
    left = []
    for claim in claims:
        part = min(claim.open, surplus)
        surplus -= part
        left.append(replace(claim, amount=claim.amount - part))
    return [claim for claim in left if claim.open]


def in_delivery(document: Document) -> Iterator[Message]:
    """A warning for one who is about to credit it. A replacement has its original's place."""
    entry: Entry | None = document.entry
    while entry:
        for row in Collected.objects.filter(entry=entry):
            yield say(
                "{amount} kr of it is in the Betalingsservice delivery for {month}. A credit note "
                "does not stop that. What is collected is set off or paid out afterwards.",
                amount=Kr(row.amount),
                month=f"{row.delivery.month:%Y-%m}",
            )
        entry = entry.replaces


@transaction.atomic
def make_delivery(utility: Utility, month: date, today: date) -> Delivery:
    """All of the month's open claims that no earlier delivery has."""
    lock_accounts(utility.pk)
    supplier_no = utility.data_supplier_no or utility.cvr
    if not (utility.pbs_no and utility.debtor_group and supplier_no):
        raise Refusal(
            say("The utility lacks {what}.", what=say("a PBS number, debtor group or CVR number"))
        )
    items = list(uncollected(utility, month))
    if not items:
        raise Refusal(say("There is nothing to collect in {month}.", month=f"{month:%Y-%m}"))
    collections = [_collection(item) for item in items]
    number = (
        Delivery.objects.filter(utility=utility).aggregate(last=Max("number", default=0))["last"]
        + 1
    )
    creditor = Creditor(
        supplier_no, utility.bs_subsystem, utility.pbs_no, utility.debtor_group, utility.name
    )
    delivery = Delivery.objects.create(
        utility=utility,
        number=number,
        month=month,
        made_on=today,
        count=len(items),
        total=total_of(collection.amount for collection in collections),
        content=write_0601(creditor, number, today, collections),
    )
    asked = _by_origin((claim, claim.open) for item in items for claim in item.claims)
    automatic = {claim.origin_id for item in items if item.mandate for claim in item.claims}
    Collected.objects.bulk_create(
        Collected(delivery=delivery, entry_id=pk, amount=amount, by_mandate=pk in automatic)
        for pk, amount in asked.items()
    )
    return delivery


def _collection(item: ToCollect) -> Collection:
    customer, mandate, claims, documents = item
    if not (customer.customer_no.isascii() and customer.customer_no.isprintable()):
        raise Refusal(
            say(
                "Betalingsservice cannot take the customer number of {customer}.", customer=customer
            )
        )
    speak, amount = voice(customer.language), total_of(claim.open for claim in claims)
    rows = [(document.data["title"][customer.language], document.total) for document in documents]
    if paid := total_of(document.total for document in documents) - amount:
        rows.append((speak(say("Paid or set off") if paid > 0 else say("Earlier balance")), -paid))
    reader = customer.agent or customer
    return Collection(
        customer_no=mandate.known_as if mandate else customer.customer_no.upper().rjust(15, "0"),
        mandate_no=mandate.number if mandate else "0",
        name=" & ".join(filter(None, (reader.name, reader.second_name))),
        address=f"c/o {reader.care_of}, {reader.address}" if reader.care_of else reader.address,
        postcode=reader.postcode,
        city=", ".join(filter(None, (reader.city, country_name(reader.country, "da")))),
        due_date=claims[0].due_date,
        amount=amount,
        reference=next((d.number for d in documents if d.entry_id == claims[0].entry_id), 0),
        texts=[
            f"{title[:40]}: {speak(Kr(total))}".replace("\N{MINUS SIGN}", "-")
            for title, total in rows
        ],
    )
