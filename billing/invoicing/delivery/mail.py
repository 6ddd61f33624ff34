"""The outbox. A mail is stored first and sent later, so a server that is down blocks nothing."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from email.utils import formataddr, parseaddr
from itertools import islice

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.template.loader import render_to_string
from django.utils import timezone, translation

from billing.invoicing.delivery.pdfs import enclosed_in, pdf_name
from billing.invoicing.delivery.readers import copies_of, reader_id
from billing.invoicing.delivery.smtp import Courier, Failure, Fault
from billing.invoicing.delivery.statement import Statement
from billing.invoicing.models import Document, Letter
from billing.invoicing.models.outbox import BARE
from billing.supply.models import Customer
from tariffs.common.locks import take_lock
from tariffs.models import Utility

LONGEST_WAIT = timedelta(hours=6)
# How long each fault is tried again. RFC 5321, 4.5.4.1, asks for at least 4-5 days.
PATIENCE = {Fault.LATER: timedelta(days=5), Fault.SERVER: timedelta(days=30)}
NO_FAULT = {"error": "", "fault": "", "failing_since": None}


def written(customer: Customer, template: str, context: Mapping[str, object]) -> tuple[str, str]:
    """Subject and text, in the customer's language. The template's first line is the subject."""
    values = {
        "customer": customer,
        "utility": customer.utility,
        "site_url": settings.SITE_URL,
        **context,
    }
    with translation.override(customer.language):
        subject, _, body = render_to_string(f"mail/{template}.txt", values).strip().partition("\n")
    return " ".join(subject.split())[:300], body.strip()


def queue_mail(
    customer: Customer,
    key: str,
    template: str,
    context: Mapping[str, object],
    *,
    to: str = "",
    stop_url: str = "",
) -> None:
    """Queuing the same `key` for a customer again does nothing.

    It goes to the address that the customer has when it is sent, unless `to` names one."""
    if address := to or customer.email:
        subject, body = written(customer, template, {"stop_url": stop_url, **context})
        values = {
            "to": address,
            "keeps_address": bool(to),
            "stop_url": stop_url,
            "subject": subject,
            "body": body,
            "next_try_at": timezone.now(),
        }
        customer.letters.get_or_create(key=key, defaults=values)


def last_queued(utility: Utility) -> int:
    """Numbers commit in order, so the highest in the outbox marks how far it has come."""
    queued = utility.documents.filter(letter__isnull=False).order_by("-number")
    return queued.values_list("number", flat=True).first() or 0


@transaction.atomic
def queue_documents(utility: Utility, now: datetime) -> None:
    """Put new documents in the outbox."""
    take_lock("outbox", utility.pk)
    new = utility.documents.filter(number__gt=last_queued(utility)).order_by("number")
    rows = new.values_list("pk", reader_id()).iterator()
    while batch := dict(islice(rows, 2000)):
        readers = Customer.objects.only("email", "wants_paper").in_bulk(set(batch.values()))
        letters = [
            letter_to(readers[reader], f"document {pk}", now, document_id=pk)
            for pk, reader in batch.items()
        ]
        letters += (
            letter_to(other, f"copy {document.pk}", now, copy_of=document)
            for document, other in copies_of(new.filter(pk__among=batch))
        )
        Letter.objects.bulk_create(letters)


def letter_to(customer: Customer, key: str, now: datetime, **enclosure: object) -> Letter:
    """Not saved."""
    to = "" if customer.wants_paper else customer.email
    return Letter(customer=customer, key=key, to=to, next_try_at=now, **enclosure)


def due(now: datetime) -> QuerySet[Letter]:
    return Letter.objects.filter(next_try_at__lte=now).order_by("pk")


def on_its_way(now: datetime) -> Q:
    """Some process has taken it, and has not heard from the mail server yet."""
    return Q(sent_at=None, error="", attempts__gt=0, next_try_at__gt=now)


def withdraw(letters: QuerySet[Letter]) -> int:
    """Mark the unsent ones as not to be sent."""
    unsent = letters.filter(sent_at=None)
    return unsent.update(choice=Letter.Choice.SKIP, next_try_at=None, **NO_FAULT)


def redirect(unsent: QuerySet[Letter]) -> None:
    """Follow a change of payer, and the end of a consent to copies."""
    bills = unsent.filter(document__isnull=False).annotate(reader=reader_id("document__"))
    for pk, reader in bills.exclude(customer=F("reader")).values_list("pk", "reader"):
        Letter.objects.filter(pk=pk).update(customer=reader, refused_address="")
    copies = unsent.filter(copy_of__isnull=False)
    documents = Document.objects.filter(pk__in=copies.values("copy_of"))
    agreed = {(document.pk, other.pk) for document, other in copies_of(documents)}
    for pk, *whose in copies.values_list("pk", "copy_of", "customer"):
        if tuple(whose) not in agreed:
            Letter.objects.filter(pk=pk).delete()


def readdress(letters: QuerySet[Letter], now: datetime) -> None:
    """Point the waiting ones at where each customer is reached now, however that was changed."""
    waiting = letters.filter(next_try_at__isnull=False).exclude(on_its_way(now))
    redirect(waiting)
    waiting = waiting.filter(keeps_address=False)
    no_mail = Q(customer__email="") | Q(customer__email=F("refused_address"))
    on_paper = ~BARE & (no_mail | Q(customer__wants_paper=True))
    email = Subquery(Customer.objects.filter(pk=OuterRef("customer")).values("email"))
    # Looking first spares SQLite's write lock, since there is seldom anything to do.
    if (lost := waiting.filter(no_mail, BARE)).exists():
        withdraw(lost)
    for stale, to in (
        (waiting.filter(on_paper).exclude(to=""), ""),
        (waiting.exclude(on_paper).exclude(to=F("customer__email")), email),
    ):
        if stale.exists():
            stale.update(to=to, next_try_at=now, queued_at=None, **NO_FAULT)


def send(letter_ids: Iterable[int]) -> None:
    """Each is sent at least once. Only a crash between sending and noting it sends one twice."""
    now, ids = timezone.now(), list(letter_ids)
    readdress(Letter.objects.filter(pk__in=ids), now)
    letters = due(now).filter(pk__in=ids).exclude(to="")
    with Courier() as courier:
        for letter in letters.select_related("customer__utility", "document"):
            # Taking it also books its next try, which is all that a crash or a failure needs.
            wait = min(timedelta(minutes=2 ** min(letter.attempts + 1, 10)), LONGEST_WAIT)
            row = Letter.objects.filter(pk=letter.pk)
            # If the address has changed while the others were sent, the next round sees to it.
            same = row.filter(Q(keeps_address=True) | Q(customer__email=letter.to), to=letter.to)
            if not same.exists() or not row.filter(attempts=letter.attempts).update(
                attempts=F("attempts") + 1, next_try_at=timezone.now() + wait, queued_at=None
            ):
                continue
            if failure := courier.connect() or courier.send(message := _message(letter)):
                _note_failure(letter, failure, timezone.now())
            else:
                done = {"sent_at": timezone.now(), "next_try_at": None, **NO_FAULT}
                row.update(to=letter.to, subject=message.subject, **done)


def _note_failure(letter: Letter, failure: Failure, now: datetime) -> None:
    """Only a fault of the customer's mailbox moves a bill to paper. Others can hit everybody."""
    fault = failure.fault
    since = (letter.fault == fault and letter.failing_since) or now
    values: dict[str, object] = {"error": failure.text, "fault": fault, "failing_since": since}
    if now - since >= PATIENCE.get(fault, timedelta(0)):
        if letter.enclosure and fault in (Fault.MAILBOX, Fault.LATER):
            values |= {"to": "", "refused_address": letter.to, "next_try_at": now}
        else:
            values["next_try_at"] = None
    Letter.objects.filter(pk=letter.pk, to=letter.to).update(**values)


def _message(letter: Letter) -> EmailMessage:
    utility, subject, body = letter.customer.utility, letter.subject, letter.body
    if document := letter.document:
        context = {
            "document": document,
            "content": document.content,
            "statement": Statement.of(document),
        }
        subject, body = written(letter.customer, "document", context)
    elif enclosure := letter.enclosure:
        template = "notice" if letter.notice else "copy"
        subject, body = written(letter.customer, template, {"enclosure": enclosure})
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    message = EmailMessage(
        subject,
        body,
        formataddr((" ".join(utility.name.split()), sender)),
        [letter.to],
        reply_to=[utility.email] if utility.email else None,
        # The same id on a repeat lets the recipient's mailbox show it once.
        headers={"Message-ID": f"<letter-{letter.pk}@{sender.rpartition('@')[2]}>"},
    )
    if letter.stop_url:  # RFC 2369 and RFC 8058.
        message.extra_headers["List-Unsubscribe"] = f"<{letter.stop_url}>"
        message.extra_headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    if enclosure := letter.enclosure:
        message.attach(pdf_name(enclosure), enclosed_in(letter), "application/pdf")
    return message
