"""The header's menus: each area's jobs, and under them its tables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import template
from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from tariffs.common.admin.tools import admin_url

register = template.Library()


class Job(NamedTuple):
    """A list, or a tool on one."""

    label: Any
    model: str
    page: str = "changelist"
    query: str = ""


class Area(NamedTuple):
    name: Any
    jobs: tuple[Job, ...]
    tables: str


AREAS = (
    Area(
        _("Customers"),
        (
            Job(_("All customers"), "supply.Customer"),
            Job(_("New house"), "supply.Property", "new_house"),
            Job(_("Requests from customers"), "portal.Request", query="status__exact=waiting"),
            Job(_("Write to customers"), "invoicing.Mailing", "write"),
            Job(_("Follow-ups"), "portal.Note", query="follow_up=open"),
            Job(_("Import customers"), "imports.Upload", "add", "kind=customers"),
        ),
        "supply.Property supply.Agreement invoicing.Offer invoicing.Mailing invoicing.Notice "
        "portal.Note portal.Access",
    ),
    Area(
        _("Meters"),
        (
            Job(_("Watch lists"), "metering.Meter", "watch"),
            Job(_("Import readings"), "imports.Upload", "add", "kind=readings"),
            Job(_("Add a reading"), "metering.Reading", "add"),
            Job(_("Readings awaiting review"), "metering.Reading", query="status__exact=review"),
            Job(_("Meter control"), "metering.Lot"),
            Job(_("Meters to change"), "metering.Lot", "to_change"),
        ),
        "metering.Meter metering.Reading metering.CalculatedUse metering.DegreeDays "
        "metering.Sampling imports.HeldRow imports.Upload",
    ),
    Area(
        _("Billing"),
        (
            Job(_("Start a run"), "invoicing.Run", "start"),
            Job(_("What is coming"), "invoicing.Run", "ahead"),
            Job(_("Held bills"), "invoicing.Hold", query="waiting__exact=0"),
            Job(_("Corrections"), "invoicing.PendingCorrection"),
            Job(_("Work on account"), "invoicing.Document", "on_account"),
            Job(_("Send what waits"), "invoicing.Letter", "send"),
            Job(_("Print files"), "invoicing.PrintFile"),
        ),
        "invoicing.Document invoicing.Run invoicing.Proposal invoicing.Letter invoicing.Budget "
        "invoicing.PriorAconto",
    ),
    Area(
        _("Payments"),
        (
            Job(_("Import payments"), "payments.BankLine", "load"),
            Job(_("Payments to match"), "payments.BankLine", query="status__exact=waiting"),
            Job(_("Collect by Betalingsservice"), "payments.Delivery", "make"),
            Job(_("Pay out refunds"), "payments.RefundFile", "approve"),
        ),
        "payments.BankLine payments.Delivery payments.RefundFile ledger.Entry",
    ),
    Area(
        _("Arrears"),
        (
            Job(_("Overdue accounts"), "supply.Customer", "overdue"),
            Job(_("Send reminders"), "invoicing.Document", "chase"),
        ),
        "arrears.PaymentPlan arrears.Dispute arrears.Deposit arrears.Closure arrears.LendingRate",
    ),
    Area(
        _("Tariffs"),
        (
            Job(_("Tariff sheets"), "tariffs.TariffVersion"),
            Job(_("A new, simple sheet"), "tariffs.TariffVersion", "simple"),
        ),
        "",
    ),
    Area(
        _("Reports"),
        (
            Job(_("Journal, VAT and debtors"), "ledger.Entry", "books"),
            Job(_("Make a voucher"), "payments.Voucher", "make"),
            Job(_("Year-end report"), "ledger.Entry", "result"),
            Job(_("Report to BBR"), "invoicing.Document", "bbr"),
            Job(_("Worst cooling"), "metering.Meter", "watch", "list=cooling"),
            Job(_("Check the books"), "invoicing.Document", "verify"),
        ),
        "payments.Voucher",
    ),
    Area(
        _("Set-up"),
        (
            Job(_("The utility"), "tariffs.Utility"),
            Job(_("Billing calendars"), "tariffs.Calendar"),
            Job(_("Staff and roles"), "auth.User", query="is_staff__exact=1"),
            Job(_("Import templates"), "imports.Upload", "templates"),
            Job(_("Parallel run"), "imports.OldSettlement", "compare"),
            Job(_("Import old bills"), "invoicing.Notice", "archive"),
            Job(_("Export everything"), "supply.Customer", "export_all"),
        ),
        "portal.MeterToken imports.OldSettlement imports.SavedMapping auth.Group",
    ),
)


class Menu(NamedTuple):
    name: Any
    jobs: list[tuple[str, Any]]
    tables: list[tuple[str, Any]]


def _open_to(request: HttpRequest, jobs: Any) -> Iterator[tuple[str, Any]]:
    for job in jobs:
        model = apps.get_model(job.model)
        own = admin.site.get_model_admin(model)
        if job.page == "changelist":
            may = own.has_view_or_change_permission(request)
        elif job.page == "add":
            may = own.has_add_permission(request)
        else:
            may = request.user.has_perm(getattr(own, job.page).tool.permission)
        if may:
            url = admin_url(model, job.page) + (f"?{job.query}" if job.query else "")
            yield url, job.label or capfirst(model._meta.verbose_name_plural)


@register.inclusion_tag("office/_menus.html", takes_context=True)
def menus(context: template.Context) -> dict[str, Any]:
    request: HttpRequest = context["request"]
    shown = []
    for name, jobs, tables in AREAS:
        plain = (Job("", model) for model in tables.split())
        menu = Menu(name, list(_open_to(request, jobs)), list(_open_to(request, plain)))
        if menu.jobs or menu.tables:
            shown.append(menu)
    # The page belongs to the first area that has the longest start of its address.
    starts = [
        (len(path), -n)
        for n, menu in enumerate(shown)
        for url, _label in menu.jobs + menu.tables
        if request.path.startswith(path := url.partition("?")[0])
    ]
    return {
        "menus": shown,
        "current": shown[-max(starts)[1]] if starts else None,
        "request": request,
    }
