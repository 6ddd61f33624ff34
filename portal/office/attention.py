"""What the admin's front page asks staff to look at."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from django import template
from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.arrears.interest import RateMissing, Terms
from billing.arrears.models import LendingRate
from billing.imports.models import HeldRow
from billing.invoicing.models import Hold, Letter, PendingCorrection, PrintFile, Proposal
from billing.invoicing.runs import latest_billing
from billing.invoicing.schedule import last_heartbeat
from billing.metering.models import Reading
from billing.payments import collecting
from billing.payments.models import BankLine, Delivery, RefundFile
from billing.payments.refunds import refunds_due
from portal.models import Request
from tariffs import store
from tariffs.common.admin.scoping import utilities_of, within
from tariffs.common.admin.tools import admin_url
from tariffs.common.voices import spoken
from tariffs.engine.period import add_months
from tariffs.models import Utility

register = template.Library()


class Item(NamedTuple):
    text: str
    url: str = ""


def _queues() -> Iterator[tuple[str, QuerySet[Any], str]]:
    """Each queue's name, its rows, and the filter that shows them."""
    yield _("Corrections"), PendingCorrection.objects.filter(status="waiting"), ""
    yield _("Held bills"), Hold.objects.filter(waiting=False), "waiting__exact=0"
    yield (
        _("Readings awaiting review"),
        Reading.objects.filter(status="review"),
        "status__exact=review",
    )
    yield _("Unreadable rows"), HeldRow.objects.filter(done=False), "done__exact=0"
    failed = Letter.objects.filter(sent_at=None).exclude(error="")
    yield _("Mails that could not be sent"), failed, "sent_at__isempty=1&error__isempty=0"
    yield (
        _("Requests from customers"),
        Request.objects.filter(status="waiting"),
        "status__exact=waiting",
    )
    yield _("Payments to match"), BankLine.objects.filter(status="waiting"), "status__exact=waiting"
    yield _("Print files to download"), PrintFile.objects.filter(fetched_at=None), ""


def _money_matters(utility: Utility, today: date) -> Iterator[Item]:
    month = add_months(today.replace(day=1), 1)
    warning = collecting.deadline_warning(month, today)
    if utility.pbs_no and warning and next(collecting.uncollected(utility, month), None):
        yield Item(f"{utility}: {spoken(warning)}", admin_url(Delivery, "make"))
    if count := len(refunds_due(utility, today)):
        text = _("%(utility)s: refunds to approve: %(count)d") % {
            "utility": utility,
            "count": count,
        }
        yield Item(text, f"{admin_url(RefundFile, 'approve')}?utility={utility.pk}")
    try:
        Terms.of(utility).percent_on(today)
    except RateMissing as missing:
        yield Item(
            f"{utility}: {spoken(missing.messages)}",
            f"{admin_url(LendingRate, 'add')}?utility={utility.pk}",
        )


def _of_utility(request: HttpRequest, utility: Utility) -> Iterator[Item]:
    waiting = Proposal.objects.filter(site__utility=utility, approved_by=None).count()
    if waiting and request.user.has_perm("invoicing.view_run"):
        text = _("%(utility)s: bills for approval: %(count)d") % {
            "utility": utility,
            "count": waiting,
        }
        yield Item(text, admin_url(latest_billing(utility), "review"))
    if request.user.has_perm("payments.add_delivery"):
        yield from _money_matters(utility, timezone.localdate())
    last = store.published(utility).last()
    if last and last.valid_to and last.valid_to < add_months(timezone.localdate(), 3):
        text = _("%(utility)s has no tariff after %(day)s.") % {
            "utility": utility,
            "day": spoken(last.valid_to),
        }
        yield Item(text, admin_url(last))


@register.simple_tag(takes_context=True)
def needs_attention(context: template.Context) -> list[Item]:
    request: HttpRequest = context["request"]
    utilities = utilities_of(request)
    items = [item for utility in utilities for item in _of_utility(request, utility)]
    for name, rows, query in _queues():
        meta = rows.model._meta
        if request.user.has_perm(f"{meta.app_label}.view_{meta.model_name}") and (
            count := within(rows, utilities).count()
        ):
            items.append(Item(f"{name}: {count}", f"{admin_url(rows.model, 'changelist')}?{query}"))
    if utilities.filter(is_scheduled=True, is_demo=False).exists():
        beat = last_heartbeat()
        if beat is None or timezone.now() - beat > timedelta(hours=25):
            items.append(
                Item(_("The schedule is not running, so nothing is billed or sent by itself."))
            )
        if not settings.HAS_MAIL_SERVER:
            items.append(Item(_("No mail server is set up, so mails wait in the outbox.")))
    return items
