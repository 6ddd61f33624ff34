"""Reminders: a list to tick first, and only then documents."""

from collections.abc import Collection, Iterator
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.arrears.chasing import Outcome, chase_arrears, preview
from billing.arrears.interest import RateMissing
from billing.arrears.models import LendingRate
from billing.arrears.notices import Kind
from billing.arrears.records import charges_among
from billing.arrears.worklist import WORKLIST
from billing.invoicing.admin import lacks
from billing.invoicing.admin.ahead import ahead_form, ahead_page, summary_of
from billing.invoicing.admin.documents import DocumentAdmin
from billing.invoicing.admin.sending import sending_url
from billing.invoicing.inputs.context import Context
from billing.payments.models import BankLine
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.voices import spoken
from tariffs.engine.money import total_of
from tariffs.models import Utility

PER_PAGE = 500  # Each tick is a field, and Django takes 1,000 in one form.
NAMED = 20


def _warnings(request: HttpRequest, utility: Utility, outcome: Outcome) -> Iterator[str]:
    problems = outcome.problems
    for day in sorted(outcome.missing_rates):
        said = RateMissing(day).messages
        url = f"{admin_url(LendingRate, 'add')}?utility={utility.pk}&first_day={day}"
        yield lacks.Lack(spoken(said), url, "arrears.add_lendingrate").shown(request)
        problems = [problem for problem in problems if problem not in said]
    for note in outcome.notes:
        url = admin_url(BankLine, "load")
        yield lacks.Lack(f"{spoken(note)}.", url, "ledger.add_entry").shown(request)
    if problems:
        yield from lacks.told(request, utility, lacks.tariff_today)
    yield from map(spoken, problems[:NAMED])
    if more := len(problems[NAMED:]):
        yield _("There are %(count)d more remarks.") % {"count": more}


def _skipped(context: Context, keys: Collection[str], outcome: Outcome) -> Iterator[str]:
    """Who was ticked and not chased, and why."""
    left = {key.partition(":")[0] for key in set(keys) - {step.key for step in outcome.steps}}
    ids = [pk for pk in left if pk.isdecimal() and len(pk) < 19]
    today = charges_among(context.utility.documents.filter(issue_date=context.day))
    customers = context.utility.customers.filter(pk__in=ids)
    if again := customers.filter(pk__in=today.values("customer")).count():
        yield _("Reminded today already, and so not once more: %d.") % again
    if changed := list(customers.exclude(pk__in=today.values("customer"))):
        names = ", ".join(map(str, changed[:NAMED])) + (" …" if changed[NAMED:] else "")
        yield _(
            "Skipped, since they have paid or their figures have changed since you saw the "
            "list (%(count)d): %(names)s"
        ) % {"count": len(changed), "names": names}


def _chase_ticked(page: ScopedAdmin, request: HttpRequest, context: Context) -> HttpResponseBase:
    keys = request.POST.getlist("ticked") + request.POST.get("others", "").split()
    if not keys:
        page.message_user(request, _("Nobody is ticked, so nobody is reminded."), messages.WARNING)
        return redirect(request.get_full_path())
    outcome = chase_arrears(context, only=keys)
    for text in _skipped(context, keys, outcome):
        page.message_user(request, text, messages.WARNING)
    if not (numbers := [document.number for document in outcome.documents]):
        return redirect(request.get_full_path())
    text = _("Documents issued: %d.") % len(numbers)
    page.log_change(request, context.utility, f"{_('Send reminders')}: {text}")
    page.message_user(request, text, messages.SUCCESS)
    return redirect(sending_url(context.utility, min(numbers), max(numbers)))


@DocumentAdmin.add_tool
@tool(_("Send reminders"), permission="invoicing.add_document", on_list=True)
def chase(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    title = _("Send reminders")
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    if stop := lacks.stop(self, request, title, utility, lacks.seller_details):
        return stop
    today = timezone.localdate()
    if request.method == "POST":
        WORKLIST.forget(utility, today)
        if "renew" in request.POST:
            return redirect(request.get_full_path())
        return _chase_ticked(self, request, Context.load(utility, today))
    (steps, outcome), kept_at = WORKLIST.get(utility, today)
    rows = Paginator(steps, PER_PAGE).get_page(request.GET.get("page"))
    customers = utility.customers.in_bulk([step.customer_id for step in rows])
    shown = {step.key for step in rows}
    return self.page(
        request,
        title,
        template="admin/invoicing/chase.html",
        utility=utility,
        rows=rows,
        steps=[(step, customers[step.customer_id], Kind(step.kind)) for step in rows],
        kept_at=kept_at,
        is_ticked=request.GET.get("ticks") != "none",
        others=[step.key for step in steps if step.key not in shown],
        sums={
            name: total_of(getattr(step, name) for step in steps)
            for name in ("overdue", "fee", "interest")
        },
        warnings=list(_warnings(request, utility, outcome)),
        has_server=settings.HAS_MAIL_SERVER,
        unmatched=utility.bank_lines.filter(status=BankLine.Status.WAITING).count(),
    )


@DocumentAdmin.add_tool
@tool(_("Preview reminders"), permission="invoicing.add_document", on_list=True)
def chase_ahead(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    form = ahead_form(request)
    page: dict[str, Any] = {}
    if form.is_valid():
        outcome = preview(Context.load(form.cleaned_data["utility"], form.cleaned_data["day"]))
        page = summary_of(
            [(outcome.documents, [spoken(text) for text in (*outcome.notes, *outcome.problems)])]
        )
    intro = _("Who would be reminded on that day, if no more is paid. Nothing is issued.")
    return ahead_page(self, request, _("Preview reminders"), form, intro=intro, **page)
