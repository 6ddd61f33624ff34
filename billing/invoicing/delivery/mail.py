"""The outbox. A mail is stored first and sent later, so a server that is down blocks nothing."""

import smtplib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from email.utils import formataddr, parseaddr
from itertools import islice

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import F, Max, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone, translation

from billing.invoicing.delivery.pdfs import pdf_name, pdf_of
from billing.invoicing.delivery.statement import Statement
from billing.invoicing.models import Letter
from billing.supply.models import Customer
from tariffs.common.locks import take_lock
from tariffs.models import Utility

LONGEST_WAIT = timedelta(hours=6)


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
    customer: Customer, key: str, template: str, context: Mapping[str, object], *, to: str = ""
) -> None:
    """Queuing the same `key` for a customer again does nothing."""
    if address := to or customer.email:
        subject, body = written(customer, template, context)
        values = {"to": address, "subject": subject, "body": body, "next_try_at": timezone.now()}
        customer.letters.get_or_create(key=key, defaults=values)


@transaction.atomic
def queue_documents(utility: Utility, now: datetime) -> None:
    """Put new documents in the outbox. Numbers commit in order, so the highest marks how far."""
    take_lock("outbox", utility.pk)
    queued = utility.documents.filter(letter__isnull=False).aggregate(last=Max("number", default=0))
    new = utility.documents.filter(number__gt=queued["last"]).order_by("number")
    rows = new.values_list(
        "pk", "customer_id", "customer__email", "customer__wants_paper"
    ).iterator()
    while batch := list(islice(rows, 2000)):
        Letter.objects.bulk_create(
            Letter(
                customer_id=customer,
                key=f"document {pk}",
                document_id=pk,
                to="" if paper else email,
                next_try_at=now,
            )
            for pk, customer, email, paper in batch
        )


def due(now: datetime) -> QuerySet[Letter]:
    return Letter.objects.filter(next_try_at__lte=now).order_by("pk")


def send(letter_ids: Iterable[int]) -> None:
    """Each is sent at least once. Only a crash between sending and noting it sends one twice."""
    letters = due(timezone.now()).filter(pk__in=list(letter_ids)).exclude(to="")
    server, outage = get_connection(), ""
    for letter in letters.select_related("customer__utility", "document"):
        # Taking it also books its next try, which is all that a crash or a failure needs.
        wait = min(timedelta(minutes=2 ** min(letter.attempts + 1, 10)), LONGEST_WAIT)
        row = Letter.objects.filter(pk=letter.pk)
        if not row.filter(attempts=letter.attempts).update(
            attempts=F("attempts") + 1, next_try_at=timezone.now() + wait, queued_at=None
        ):
            continue
        if outage:
            row.update(error=outage)
            continue
        message = _message(letter)
        try:
            server.open()
            server.send_messages([message])
        except (smtplib.SMTPRecipientsRefused, ValueError) as error:
            codes = [code for code, _text in getattr(error, "recipients", {}).values()]
            row.update(error=str(error)[:300])
            if min(codes, default=500) >= 500:  # The address is wrong, so a bill goes by post.
                row.update(
                    to="" if letter.document else letter.to,
                    next_try_at=letter.document and timezone.now(),
                )
        except OSError as error:
            row.update(error=(cause := (str(error) or type(error).__name__)[:300]))
            outage = "" if isinstance(error, smtplib.SMTPDataError) else cause
        else:
            row.update(sent_at=timezone.now(), next_try_at=None, error="", subject=message.subject)
    with suppress(OSError):
        server.close()


def _message(letter: Letter) -> EmailMessage:
    utility, subject, body = letter.customer.utility, letter.subject, letter.body
    if document := letter.document:
        context = {
            "document": document,
            "content": document.content,
            "statement": Statement.of(document),
        }
        subject, body = written(letter.customer, "document", context)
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
    if document:
        message.attach(pdf_name(document), pdf_of(document), "application/pdf")
    return message
