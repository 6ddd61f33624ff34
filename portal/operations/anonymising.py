"""Removes who a former customer was. The amounts, and the property's own history, stay."""

import re
from datetime import date
from functools import partial
from typing import Any

from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.models import Max, Q, QuerySet, Sum, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils import timezone

from billing.arrears.models import Deposit, Dispute
from billing.imports.models import Upload
from billing.invoicing.documents import seals
from billing.invoicing.models import Document, Hold, Mailing, Offer, PendingCorrection, StoredPdf
from billing.ledger.models import Account, Entry, Posting
from billing.metering.models import CalculatedUse
from billing.payments.models import BankLine, Delivery, RefundFile
from billing.supply.models import Customer
from portal.access.accounts import withdraw_access
from portal.operations import strays
from tariffs.common import guards
from tariffs.common.admin.history import history_of
from tariffs.engine import Period, Refusal, say
from tariffs.engine.period import add_months, heating_year
from tariffs.models import Utility

KEPT_YEARS = 5
_FORGOTTEN: Any = {"note": None, "activation_code": "", "recipient": None, "calculated": []}
NAME = "Anonym"
REMOVED = b"The content was removed when a customer in it was anonymised.\n"
BLANKED = ["address", "postcode", "city", "email", "phone", "ean_no", "buyer_reference"]
BLANKED += ["activation_code", "bank_reg_no", "bank_account_no"]
BLANKED += ["second_name", "care_of", "country", "order_no", "account_string"]


def last_day_of_business(customer: Customer) -> date:
    """Refuses a customer who still has a property, or money to settle."""
    agreements = customer.agreements.all()
    owns = customer.utility.properties.filter(owner=customer).exists()
    if owns or agreements.filter(moved_out=None).exists():
        raise Refusal(say("The customer still has or owns a property."))
    if customer.pays_for.exists() or customer.administers.exists():
        raise Refusal(say("The customer is still another's payer or administrator."))
    for account in (Account.RECEIVABLE, Account.DEPOSITS):
        postings = Posting.objects.filter(entry__customer=customer, account=account)
        if postings.aggregate(sum=Sum("amount"))["sum"]:
            raise Refusal(say("The customer's account or deposit is not settled."))
    days = (
        customer.entries.aggregate(day=Max("day"))["day"],
        agreements.aggregate(day=Max("moved_out"))["day"],
        customer.sold.aggregate(day=Max("day"))["day"],
        _addressed_to(customer).aggregate(day=Max("issue_date"))["day"],
    )
    return max(filter(None, days), default=date(1990, 1, 1))


def _addressed_to(customer: Customer) -> QuerySet[Document]:
    """Other customers' documents, from the time as their payer or administrator."""
    number = Cast(KT("data__recipient__number"), TextField())
    return customer.utility.documents.alias(to=number).filter(to=customer.customer_no)


def _years_of(utility: Utility, day: date) -> list[Period]:
    """Where no financial year is given, it is one of two. Going by both is safe for either."""
    if utility.financial_year_month:
        return [utility.financial_year_of(day)]
    return [utility.year_of(day), heating_year(day, 1)]


@transaction.atomic
def anonymise(customer: Customer, today: date) -> None:
    list(Customer.objects.select_for_update().filter(pk=customer.pk))
    last = last_day_of_business(customer)
    end = max(year.end for year in _years_of(customer.utility, last))
    if today < (free_on := add_months(end, 12 * KEPT_YEARS)):
        raise Refusal(say("The records must be kept until {day}.", day=free_on))
    then = add_months(today, -12 * KEPT_YEARS)
    kept_from = min(year.start for year in _years_of(customer.utility, then))
    _clear_history(customer)
    _clear_bank_lines(customer, kept_from)
    addressed = list(_addressed_to(customer).prefetch_related("lines", "meters"))
    files = _drop_files(customer, addressed, kept_from)
    with guards.lifted(connection):
        for document in customer.documents.prefetch_related("lines", "meters"):
            _reseal(document, _without_buyer(document.data) | _FORGOTTEN)
        for document in addressed:
            _reseal(document, document.data | {"recipient": None})
        customer.entries.update(note="")
    for offer in Offer.objects.filter(customer=customer):
        Offer.objects.filter(pk=offer.pk).update(data=_without_buyer(offer.data))
    Dispute.objects.filter(customer=customer).update(reason="")
    Deposit.objects.filter(agreement__customer=customer).update(reason="")
    Hold.objects.filter(agreement__customer=customer).delete()
    PendingCorrection.objects.filter(customer=customer).delete()
    customer.agreements.update(address_before=None, order_no="", account_string="")
    for agreement in customer.agreements.all():
        days = {"first_day__lt": agreement.moved_out, "last_day__gte": agreement.moved_in}
        CalculatedUse.objects.filter(meter__property=agreement.property_id, **days).update(
            reason="–"
        )
    mailings = list(customer.notices.values_list("mailing", flat=True))
    for name in ("letters", "notices", "requests", "mandates", "notes", "old_settlements"):
        getattr(customer, name).all().delete()
    Mailing.objects.filter(pk__in=mailings, notices=None, left__isnull=True).delete()
    # Nothing ties a move that was reported without a login to those whom it names.
    reports = customer.utility.requests.filter(customer=None, made_at__date__lt=kept_from)
    history_of(reports).update(object_repr=NAME)
    reports.delete()
    withdraw_access(customer.accesses.all())
    Customer.objects.filter(pk=customer.pk).update(
        name=NAME, anonymised_on=today, payer=None, administrator=None, **dict.fromkeys(BLANKED, "")
    )
    customer.refresh_from_db()
    # After all that can refuse, but before the commit: a crash then leaves a job to do again,
    # and not files that nothing points to.
    for name in files:
        default_storage.delete(name)
    strays.delete_pdfs(
        customer.utility_id, [d.number for d in (*customer.documents.all(), *addressed)]
    )
    strays.delete_strays(timezone.now())


def _without_buyer(data: dict[str, Any]) -> dict[str, Any]:
    buyer = dict.fromkeys(data["buyer"], "") | {"number": data["buyer"]["number"], "name": NAME}
    return data | {"buyer": buyer}


def _reseal(document: Document, data: dict[str, Any]) -> None:
    seal = partial(seals.seal, document, document.lines.all(), document.meters.all())
    if seal() != document.seal:  # A new seal would hide the change.
        raise Refusal(say("Document {number} has changed.", number=str(document.number)))
    document.data = data
    Document.objects.filter(pk=document.pk).update(data=document.data, seal=seal())


def _clear_bank_lines(customer: Customer, kept_from: date) -> None:
    """Nothing tells whose an unmatched line is, so all that need not be kept lose their text."""
    old = customer.utility.bank_lines.filter(customer=None, day__lt=kept_from)
    waiting = old.filter(status=BankLine.Status.WAITING)
    if line := waiting.first():
        raise Refusal(
            say(
                "A bank line of {day} still waits, and could be theirs. Deal with it first.",
                day=line.day,
            )
        )
    lines = old.exclude(text="") | customer.bank_lines.all()
    history_of(lines).update(object_repr=NAME)
    lines.update(text="", cause=None, sightings=[])


def _drop_files(customer: Customer, addressed: list[Document], kept_from: date) -> list[str]:
    """A file that is shared with others is as old as these records, so nobody needs it.

    Returns the names of the stored files that are to go.
    """
    utility = customer.utility
    pdfs = StoredPdf.objects.filter(Q(document__customer=customer) | Q(document__in=addressed))
    uploads = Upload.objects.filter(utility=utility, uploaded_at__date__lt=kept_from)
    printed = utility.print_files.filter(  # A letter that was sent again names only its last file.
        Q(pk__in=customer.letters.values("print_file")) | Q(made_at__date__lt=kept_from)
    )
    names: list[str] = []
    for rows in (pdfs, uploads, printed, customer.notes.all(), customer.notices.all()):
        names += filter(None, rows.values_list("file", flat=True))
    pdfs.delete()
    uploads.delete()
    utility.uploads.update(preview=None)  # A preview quotes the register too. It is made anew.
    Delivery.objects.filter(claims__entry__customer=customer).update(content=REMOVED)
    paid_out = customer.entries.filter(kind=Entry.Kind.REFUND).values("day")
    RefundFile.objects.filter(utility=utility, made_on__in=paid_out).update(content=REMOVED)
    return names


def _clear_history(customer: Customer) -> None:
    own: list[QuerySet[Any]] = [
        Customer.objects.filter(pk=customer.pk),
        Deposit.objects.filter(agreement__customer=customer),
        User.objects.filter(accesses__customer=customer, is_staff=False),
    ]
    for relation in Customer._meta.related_objects:
        model: Any = relation.related_model
        own.append(model.objects.filter(**{relation.field.name: customer}))
    for rows in own:
        history_of(rows).update(object_repr=NAME, change_message="")
    # Other rows' history names the customer too, and so does that of rows since deleted.
    named = re.compile(rf"(?:\S+@\S+: )?(?<!\w){re.escape(str(customer))}(?!\w)")
    mentions = Q(object_repr__contains=str(customer)) | Q(change_message__contains=str(customer))
    for entry in LogEntry.objects.filter(mentions):
        entry.object_repr, entry.change_message = (
            named.sub(lambda _found: f"{customer.customer_no} {NAME}", text)
            for text in (entry.object_repr, entry.change_message)
        )
        entry.save()
