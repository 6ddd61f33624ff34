"""Keeps a utility's first delivery from flooding its customers with old documents."""

from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from billing.invoicing.delivery import mail
from billing.invoicing.delivery.readers import gets_mail, letters_of
from billing.invoicing.models import Document, Letter
from billing.invoicing.models.outbox import BARE
from tariffs.models import Utility

NEW_FOR = timedelta(days=14)
LONG_PAST = timedelta(days=365)  # A period that ended before this is billed to catch up.


def _sent_by_schedule(utility: Utility) -> QuerySet[Letter]:
    own = Letter.objects.filter(customer__utility=utility, key__startswith="document ")
    return own.filter(choice="", sent_at__isnull=False)


def _has_mailed(utility: Utility) -> bool:
    return _sent_by_schedule(utility).exclude(to="").exists()


def old_documents(utility: Utility, today: date) -> QuerySet[Document]:
    """Those that wait for staff to say whether they are sent.

    Once the schedule has delivered, nothing more is held. Having printed says nothing of mail,
    which may have piled up for want of a server."""
    waits = Q(letter__choice=Letter.Choice.ASK)
    if not _has_mailed(utility):
        is_old = Q(issue_date__lt=today - NEW_FOR) | Q(period_end__lt=today - LONG_PAST)
        is_old &= Q(letter=None) | Q(letter__choice="", letter__sent_at=None)
        if _sent_by_schedule(utility).exists():
            is_old &= Q(letter__to__gt="") | (Q(letter=None) & gets_mail())
        waits |= is_old
    return utility.documents.filter(waits, customer__anonymised_on=None)


def old_count(utility: Utility, today: date) -> int:
    """Above 0, the question of the first delivery waits for an answer."""
    return old_documents(utility, today).count()


@transaction.atomic
def queue(utility: Utility, now: datetime) -> None:
    """Put new documents in the outbox, and hold the old ones there."""
    mail.queue_documents(utility, now)
    letters = Letter.objects.filter(customer__utility=utility)
    mail.readdress(letters, now)
    if _has_mailed(utility):
        return
    old = old_documents(utility, timezone.localdate(now))
    letters_of(old).filter(choice="").update(choice=Letter.Choice.ASK, next_try_at=None)
    if settings.HAS_MAIL_SERVER:  # An alert or a receipt that has waited so long is no news.
        stale = letters.filter(BARE, attempts=0, next_try_at__lt=now - NEW_FOR)
        stale.update(choice=Letter.Choice.SKIP, next_try_at=None)


def withhold(documents: QuerySet[Document]) -> int:
    """Mark queued documents as not to be sent. Each can still be sent by hand."""
    return mail.withdraw(letters_of(documents))
