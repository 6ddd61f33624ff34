"""The lists whose rows wait for staff, each with its count."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _

from billing.imports.models import HeldRow
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.delivery.mail import last_queued
from billing.invoicing.models import (
    Document,
    Hold,
    Letter,
    PendingCorrection,
    PrintFile,
)
from billing.metering.models import Reading
from billing.payments.models import BankLine
from portal.models import TO_FOLLOW_UP, Note, Request
from portal.office.items import Item, Urgency
from tariffs.common.admin.scoping import within
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility


class _Queue(NamedTuple):
    name: str
    detail: str
    rows: QuerySet[Any]
    query: str  # Makes the model's list show just these rows.
    urgency: Urgency


def unsent(utilities: Iterable[Utility]) -> Q:
    """Documents that wait in the outbox, or have not reached it yet."""
    waiting = Letter.objects.filter(Q(next_try_at__isnull=False) | Q(choice=Letter.Choice.ASK))
    found = Q(pk__in=waiting.values("document"))
    for utility in utilities:
        found |= Q(utility=utility, number__gt=last_queued(utility))
    return found


def _queues(utilities: Iterable[Utility], today: date) -> Iterator[_Queue]:
    yield _Queue(
        _("Requests from customers"),
        _("They wait for your answer."),
        Request.objects.filter(status="waiting"),
        "status__exact=waiting",
        Urgency.PEOPLE,
    )
    yield _Queue(
        _("Follow-ups due"),
        _("Notes to follow up today or earlier."),
        Note.objects.filter(TO_FOLLOW_UP, follow_up_on__lte=today),
        "follow_up=due",
        Urgency.PEOPLE,
    )
    yield _Queue(
        _("Payments to match"),
        _("Match them before you send reminders."),
        BankLine.objects.filter(status="waiting"),
        "status__exact=waiting",
        Urgency.MONEY,
    )
    yield _Queue(
        _("Corrections"),
        _("What these bills rest on has changed since they were issued."),
        PendingCorrection.objects.filter(status="waiting"),
        "",
        Urgency.BILLS,
    )
    yield _Queue(
        _("Held bills"),
        _("They cannot be made until the cause is mended."),
        Hold.objects.filter(waiting=False),
        "waiting__exact=0",
        Urgency.BILLS,
    )
    yield _Queue(
        _("Mails that could not be sent"),
        _("The outbox shows why."),
        Letter.objects.filter(sent_at=None).exclude(error=""),
        "sent_at__isempty=1&error__isempty=0",
        Urgency.BILLS,
    )
    yield _Queue(
        _("Documents not sent yet"),
        _("Issued, but neither mailed nor printed."),
        Document.objects.filter(unsent(utilities)),
        "sent=no",
        Urgency.BILLS,
    )
    yield _Queue(
        _("Print files to download"),
        _("Letters to print and post."),
        PrintFile.objects.filter(fetched_at=None),
        "fetched_at__isempty=1",
        Urgency.BILLS,
    )
    yield _Queue(
        _("Readings awaiting review"),
        _("They are not used until you accept them."),
        Reading.objects.filter(status="review"),
        "status__exact=review",
        Urgency.UPKEEP,
    )
    yield _Queue(
        _("Unreadable rows"),
        _("Rows that an import had to leave out."),
        HeldRow.objects.filter(done=False),
        "done__exact=0",
        Urgency.UPKEEP,
    )


def queued(request: HttpRequest, utilities: list[Utility], today: date) -> Iterator[Item]:
    for name, detail, rows, query, urgency in _queues(utilities, today):
        app, model = rows.model._meta.app_label, rows.model._meta.model_name
        if request.user.has_perm(f"{app}.view_{model}") and (
            count := within(rows, utilities).count()
        ):
            url = f"{admin_url(rows.model, 'changelist')}?{query}"
            may_send = rows.model is Document and request.user.has_perm(SEND)
            action = (_("Send"), admin_url(Letter, "send")) if may_send else None
            yield Item(f"{name}: {count}", url, urgency, count, detail, action)
