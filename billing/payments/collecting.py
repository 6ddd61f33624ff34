"""Collecting a month's claims through Betalingsservice."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max

from billing.invoicing.models import Document
from billing.ledger.banking_days import is_banking_day
from billing.ledger.booking import lock_accounts
from billing.ledger.open_items import Claim, all_accounts
from billing.payments.formats.bs_writer import Collection, Creditor, write_0601
from billing.payments.models import Collected, Delivery, Mandate
from billing.supply.models import Customer
from tariffs.common.voices import voice
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import total_of
from tariffs.engine.period import ONE_DAY, add_months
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
    days = (month - n * ONE_DAY for n in range(1, 28))
    return [day for day in days if is_banking_day(day)][5]


def deadline_warning(month: date, today: date) -> Message | None:
    if today > deadline(month):
        return say(
            "The deadline for this month was {day}. A late delivery costs extra, or is refused.",
            day=deadline(month),
        )
    if (deadline(month) - today).days <= 7:
        return say("Send the delivery to Betalingsservice before {day}.", day=deadline(month))
    return None


def uncollected(utility: Utility, month: date) -> Iterator[ToCollect]:
    """Institutions with an EAN number are left out: they pay by e-invoice."""
    span = Period(month, add_months(month, 1))
    due = utility.documents.filter(
        entry__due_date__range=(span.start, span.last_day), credits=None, credit_notes=None
    )
    due = due.exclude(kind__in=NOT_COLLECTED).filter(entry__collected=None, customer__ean_no="")
    documents: dict[int, list[Document]] = defaultdict(list)
    for document in due.select_related("entry").order_by("number"):
        documents[document.customer_id].append(document)
    current = Mandate.objects.filter(customer__utility=utility).exclude(ended_on__lt=month)
    mandates = {mandate.customer_id: mandate for mandate in current}
    for customer, account in all_accounts(utility.customers.filter(pk__in=due.values("customer"))):
        own, mandate = documents[customer.pk], mandates.get(customer.pk)
        if mandate is None and not utility.bs_sends_slips:
            continue
        for day in sorted({document.entry.due_date or month for document in own}):
            that_day = [document for document in own if document.entry.due_date == day]
            entries = {document.entry_id for document in that_day}
            if claims := [
                claim for claim in account.claims if claim.entry_id in entries and claim.open
            ]:
                yield ToCollect(customer, mandate, claims, that_day)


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
    Collected.objects.bulk_create(
        Collected(delivery=delivery, entry_id=claim.entry_id, amount=claim.open)
        for item in items
        for claim in item.claims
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
        rows.append((speak(say("Paid or set off")), -paid))
    return Collection(
        customer_no=mandate.known_as if mandate else customer.customer_no.upper().rjust(15, "0"),
        mandate_no=mandate.number if mandate else "0",
        name=customer.name,
        address=customer.address,
        postcode=customer.postcode,
        due_date=claims[0].due_date,
        amount=amount,
        reference=next(d.number for d in documents if d.entry_id == claims[0].entry_id),
        texts=[
            f"{title[:40]}: {speak(Kr(total))}".replace("\N{MINUS SIGN}", "-")
            for title, total in rows
        ],
    )
