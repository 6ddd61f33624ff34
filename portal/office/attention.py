"""The admin's front page: what staff are asked to look at, most urgent first."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.arrears.interest import RateMissing, Terms
from billing.arrears.models import LendingRate
from billing.imports.models import Upload
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.admin.sending import question_url
from billing.invoicing.calculation.on_account import unsettled
from billing.invoicing.delivery import backlog
from billing.invoicing.models import (
    Document,
    Letter,
    Mailing,
    Proposal,
    Run,
)
from billing.invoicing.runs import latest_billing
from billing.invoicing.schedule import last_heartbeat
from billing.payments import collecting
from billing.payments.models import BankLine, Delivery, RefundFile
from billing.supply.models import Customer, Property
from portal.models import PasswordReset
from portal.office.audiences import unwelcomed
from portal.office.deadlines import deadlines_of
from portal.office.debts import debts_of
from portal.office.duties import duties
from portal.office.items import Item as Item
from portal.office.items import Urgency
from portal.office.pulse import pulse_of
from portal.office.queues import queued
from portal.operations.troubles import troubles
from tariffs import store
from tariffs.common.admin.scoping import utilities_of, within
from tariffs.common.admin.tools import admin_url
from tariffs.common.figures import kr
from tariffs.common.voices import spoken
from tariffs.engine.money import total_of
from tariffs.engine.period import add_months
from tariffs.models import Utility

register = template.Library()


def _arrears(request: HttpRequest, utilities: list[Utility], today: date) -> Iterator[Item]:
    if not request.user.has_perm("ledger.view_entry"):
        return
    if debts := [debt for u in utilities for debt in debts_of(u, today).overdue.values()]:
        chase = _("Send reminders"), admin_url(Document, "chase")
        yield Item(
            _("Overdue accounts: %d") % len(debts),
            admin_url(Customer, "overdue"),
            Urgency.MONEY,
            len(debts),
            _("%s is overdue in all.") % kr(total_of(debt.total for debt in debts)),
            chase if request.user.has_perm("invoicing.add_document") else None,
        )
    if days := [debt.lapses_on for debt in debts if debt.may_lapse(today)]:
        yield Item(
            _("Arrears that can become time-barred: %d") % len(days),
            f"{admin_url(Customer, 'overdue')}?lapsing=1",
            Urgency.MONEY,
            len(days),
            _("The oldest claim is 3 years old on %s.") % spoken(min(days)),
        )


def _mail_trouble(request: HttpRequest, utilities: list[Utility]) -> Iterator[Item]:
    text = _("The mail server is down or refuses us. Tell whoever looks after it.")
    stuck = within(Letter.objects.filter(sent_at=None, fault=Letter.Fault.SERVER), utilities)
    if request.user.has_perm("invoicing.view_letter") and (letter := stuck.first()):
        url = f"{admin_url(Letter, 'changelist')}?fault__exact=server"
        yield Item(text, url, Urgency.STOPPED, detail=_("Its answer: %s") % letter.error)
    elif PasswordReset.objects.filter(waits_for_server=True).exists():
        yield Item(text, urgency=Urgency.STOPPED, detail=_("Links for choosing a password wait."))


def _money_matters(request: HttpRequest, utility: Utility, today: date) -> Iterator[Item]:
    may, month = request.user.has_perm, add_months(today.replace(day=1), 1)
    warning = collecting.deadline_warning(month, today) if may("payments.add_delivery") else None
    if utility.pbs_no and warning and next(collecting.uncollected(utility, month), None):
        yield Item(f"{utility}: {spoken(warning)}", admin_url(Delivery, "make"), Urgency.STOPPED)
    if may("payments.add_refundfile") and (
        count := debts_of(utility, today, with_refunds=True).refunds
    ):
        text = _("%(utility)s: refunds to approve: %(count)d") % {
            "utility": utility,
            "count": count,
        }
        url = f"{admin_url(RefundFile, 'approve')}?utility={utility.pk}"
        yield Item(text, url, Urgency.MONEY, count, _("Customers who have money coming."))
    terms = Terms.of(utility)
    lack: object = terms.changes_lacking(utility.billing_from or date.min, today)
    try:
        terms.for_consumer().percent_on(today)
    except RateMissing as missing:
        lack = missing.messages
    if lack and may("arrears.add_lendingrate"):
        url = f"{admin_url(LendingRate, 'add')}?utility={utility.pk}"
        yield Item(f"{utility}: {spoken(lack)}", url)


def _on_account(request: HttpRequest, utilities: list[Utility]) -> Iterator[Item]:
    waiting = unsettled(within(Document.objects.all(), utilities))
    if request.user.has_perm("invoicing.view_document") and (count := waiting.count()):
        detail = _("Settle it at cost once it is done.")
        text, url = f"{_('Work on account')}: {count}", admin_url(Document, "on_account")
        yield Item(text, url, Urgency.UPKEEP, count, detail)


def _of_utility(request: HttpRequest, utility: Utility, today: date) -> Iterator[Item]:
    waiting = Proposal.objects.filter(site__utility=utility, approved_by=None).count()
    if waiting and request.user.has_perm("invoicing.view_run"):
        text = _("%(utility)s: bills for approval: %(count)d") % {
            "utility": utility,
            "count": waiting,
        }
        url = admin_url(latest_billing(utility), "review")
        yield Item(text, url, Urgency.MONEY, waiting, _("They are issued once you approve them."))
    if request.user.has_perm(SEND) and backlog.old_count(utility, today):
        text = _("%s: should the old documents be sent?") % utility
        yield Item(text, question_url(utility), Urgency.BILLS, detail=_("They wait until you say."))
    if request.user.has_perm(SEND) and (count := unwelcomed(utility, today).count()):
        text = ": ".join((utility.name, _("New customers without a welcome letter"), str(count)))
        url = f"{admin_url(Mailing, 'write')}?utility={utility.pk}&kind=welcome&group=new"
        yield Item(text, url, Urgency.UPKEEP, count, _("It has their rates and portal code."))
    yield from _money_matters(request, utility, today)
    last = store.published(utility).last()
    if (
        last
        and last.valid_to
        and last.valid_to < add_months(today, 3)
        and request.user.has_perm("tariffs.view_tariffversion")
    ):
        text = _("%(utility)s has no tariff after %(day)s.") % {
            "utility": utility,
            "day": spoken(last.valid_to),
        }
        is_near = last.valid_to < add_months(today, 1)
        yield Item(text, admin_url(last), Urgency.STOPPED if is_near else Urgency.UPKEEP)


def _stoppages(utilities: list[Utility]) -> Iterator[Item]:
    for trouble in troubles(timezone.now()):
        if trouble.utility in (None, *utilities):
            yield Item(trouble.text, urgency=Urgency.STOPPED)
    if any(utility.is_scheduled and not utility.is_demo for utility in utilities):
        beat = last_heartbeat()
        if beat is None or timezone.now() - beat > timedelta(hours=25):
            text = _("The schedule is not running, so nothing is billed or sent by itself.")
            yield Item(text, urgency=Urgency.STOPPED)
        if not settings.HAS_MAIL_SERVER:
            text = _("No mail server is set up, so mails wait in the outbox.")
            yield Item(text, urgency=Urgency.STOPPED)


@register.simple_tag(takes_context=True)
def needs_attention(context: template.Context) -> list[Item]:
    request: HttpRequest = context["request"]
    utilities, today = list(utilities_of(request)), timezone.localdate()
    items = [
        *_stoppages(utilities),
        *_mail_trouble(request, utilities),
        *queued(request, utilities, today),
        *_arrears(request, utilities, today),
        *_on_account(request, utilities),
        *(item for utility in utilities for item in _of_utility(request, utility, today)),
        *duties(utilities, today, request.user.has_perm),
    ]
    return sorted(items, key=lambda item: item.urgency)


def _shortcuts(request: HttpRequest) -> list[tuple[str, str]]:
    readings = f"{admin_url(Upload, 'add')}?kind=readings"
    jobs = (
        (_("New house"), admin_url(Property, "new_house"), ["supply.add_property"]),
        (_("Import payments"), admin_url(BankLine, "load"), ["ledger.add_entry"]),
        (_("Import readings"), readings, ["imports.add_upload", "metering.add_reading"]),
        (_("Start a billing run"), admin_url(Run, "start"), ["invoicing.add_run"]),
    )
    return [(label, url) for label, url, needs in jobs if request.user.has_perms(needs)]


@register.simple_tag(takes_context=True)
def front_page(context: template.Context) -> dict[str, Any]:
    """The work and deadlines of all the user's utilities, and the pulse of the chosen one."""
    request: HttpRequest = context["request"]
    utilities, today = list(utilities_of(request)), timezone.localdate()
    if not utilities:
        return {"today": today}
    slugs = {utility.slug: utility for utility in utilities}
    if request.GET.get("pulse") in slugs:
        request.session["pulse"] = request.GET["pulse"]
    utility = slugs.get(request.session.get("pulse", ""), utilities[0])
    return {
        "today": today,
        "utilities": utilities,
        "utility": utility,
        "shortcuts": _shortcuts(request),
        "work": needs_attention(context),
        "deadlines": deadlines_of(utilities, today, request.user.has_perm),
        "pulse": pulse_of(utility, today, request.user.has_perm),
    }
