"""All that has happened to a customer, the newest first."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.contrib.admin.models import LogEntry
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models import Budget, Letter
from billing.ledger.models import Account
from billing.supply.models import HAS_DAYS, Customer, Property
from tariffs.common.admin.history import history_of
from tariffs.common.admin.tools import admin_url
from tariffs.common.voices import pick


class Event(NamedTuple):
    at: datetime
    kind: str
    title: object
    url: str = ""
    text: object = ""
    amount: Decimal | None = None
    who: object = ""
    row: Any = None

    @property
    def day(self) -> date:
        return timezone.localdate(self.at)


def _on(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time()))


def _bills(customer: Customer, count: int) -> Iterator[Event]:
    rows = customer.documents.select_related("letter").prefetch_related("credit_notes")
    for row in rows.order_by("-issue_date", "-number")[:count]:
        title, url = pick(row.data["title"]), admin_url(row)
        fate = getattr(row, "letter", Letter()).fate
        yield Event(_on(row.issue_date), "bills", title, url, fate, row.total, row=row)


def _payments(customer: Customer, count: int) -> Iterator[Event]:
    owed = Sum("postings__amount", filter=Q(postings__account=Account.RECEIVABLE))
    rows = customer.entries.filter(document=None).annotate(owed=owed).order_by("-day", "-pk")
    for row in rows[:count]:
        title, url = row.get_kind_display(), admin_url(row)
        yield Event(_on(row.day), "payments", title, url, row.note, row.owed)


def _mails(customer: Customer, count: int, *, with_bills: bool = True) -> Iterator[Event]:
    """Those that wait stand first."""
    rows = customer.letters.select_related("document", "notice").exclude(choice=Letter.Choice.SKIP)
    for row in (rows if with_bills else rows.exclude(document__customer=customer))[:count]:
        url = admin_url(row.notice or row)
        yield Event(row.sent_at or timezone.now(), "mails", row, url, row.fate)


def _requests(customer: Customer, count: int) -> Iterator[Event]:
    for row in customer.requests.all()[:count]:
        text = " · ".join(f"{label}: {value}" for label, value in row.receipt)
        title = f"{row.get_kind_display()}: {row.get_status_display().lower()}"
        yield Event(row.made_at, "requests", title, admin_url(row), text, who=_("the customer"))


def _changes(customer: Customer, count: int) -> Iterator[Event]:
    agreements = customer.agreements.filter(HAS_DAYS)
    own: list[QuerySet[Any]] = [
        Customer.objects.filter(pk=customer.pk),
        Property.objects.filter(agreements__in=agreements.filter(moved_out=None)),
        Budget.objects.filter(agreement__customer=customer),
        *(
            getattr(customer, name).all()
            for name in ("agreements", "documents", "entries", "plans", "disputes", "accesses")
        ),
    ]
    log = LogEntry.objects.none()
    for rows in own:
        log |= history_of(rows)
    entries: Any = log.select_related("user", "content_type").order_by("-action_time")
    for entry in entries[:count]:
        about = capfirst(entry.content_type.name)
        is_named = entry.content_type.model in ("document", "property")
        yield Event(
            entry.action_time,
            "changes",
            entry.object_repr if is_named else about,
            text=entry.get_change_message(),
            who=entry.user.get_username(),
        )
    for agreement in agreements.select_related("property").order_by("-moved_in")[:count]:
        days = ((agreement.moved_in, _("Moved in")), (agreement.moved_out, _("Moved out")))
        for day, title in ((day, title) for day, title in days if day):
            yield Event(
                _on(day), "changes", title, admin_url(agreement), agreement.property.address
            )


def _notes(customer: Customer, count: int) -> Iterator[Event]:
    for row in customer.notes.select_related("made_by").order_by("-made_at")[:count]:
        who = row.made_by.get_username() if row.made_by else ""
        yield Event(row.made_at, "notes", _("Note"), admin_url(row), row.text, who=who, row=row)


class Source(NamedTuple):
    name: Any
    permission: str
    events: Callable[[Customer, int], Iterator[Event]]


SOURCES = {
    "bills": Source(_("Bills"), "invoicing.view_document", _bills),
    "payments": Source(_("Payments"), "ledger.view_entry", _payments),
    "mails": Source(_("Mails and letters"), "invoicing.view_letter", _mails),
    "requests": Source(_("Requests"), "portal.view_request", _requests),
    "changes": Source(_("Changes"), "supply.view_agreement", _changes),
    "notes": Source(_("Notes"), "portal.view_note", _notes),
}


def timeline(customer: Customer, kinds: list[str], count: int) -> list[Event]:
    """The latest `count` events of these kinds."""
    sources = {kind: SOURCES[kind].events for kind in kinds}
    if sources.keys() >= {"bills", "mails"}:  # A bill tells of its own latest sending.
        sources["mails"] = partial(_mails, with_bills=False)
    events = [event for source in sources.values() for event in source(customer, count)]
    return sorted(events, key=lambda event: event.at, reverse=True)[:count]
