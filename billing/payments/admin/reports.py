"""A customer's account, and the reports for the bookkeeping."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.ledger.admin import EntryAdmin
from billing.ledger.models import Entry
from billing.ledger.open_items import account_of
from billing.payments import reports
from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.scoping import utility_field
from tariffs.common.inputs import DateInput
from tariffs.common.spreadsheets import spreadsheet_response
from tariffs.engine import Period

VIEW = "ledger.view_entry"


class PeriodForm(forms.Form):
    first_day = DateInput(label=_("First day"))
    last_day = DateInput(label=_("Last day"))

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", _("The last day is before the first."))

    @classmethod
    def this_year(cls, request: HttpRequest) -> "PeriodForm":
        today = timezone.localdate()
        return cls(
            {"first_day": today.replace(month=1, day=1), "last_day": today, **request.GET.dict()}
        )

    @property
    def period(self) -> Period:
        return Period.through(self.cleaned_data["first_day"], self.cleaned_data["last_day"])


@CustomerAdmin.add_tool
@tool(_("Account"), permission=VIEW)
def account(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    form = PeriodForm.this_year(request)
    rows = reports.statement(customer, form.period) if form.is_valid() else []
    if rows and "export" in request.GET:
        table: list[Any] = [
            [_("Date"), _("Item"), _("Amount"), _("Balance")],
            *(row[:4] for row in rows),
        ]
        return spreadsheet_response(f"konto-{customer.pk}", {str(_("Account")): table})
    items = account_of(customer.pk)
    unpaid = [claim for claim in items.claims if claim.open]
    entries = Entry.objects.in_bulk([claim.entry_id for claim in unpaid])
    return self.page(
        request,
        _("Account"),
        row=customer,
        form=form,
        method="get",
        template="admin/payments/account.html",
        rows=rows,
        balance=items.balance,
        unpaid=[(entries[claim.entry_id], claim) for claim in unpaid],
    )


@EntryAdmin.add_tool
@tool(_("Reports"), permission=VIEW, on_list=True)
def books(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    form = PeriodForm.this_year(request)
    page: dict[str, Any] = {}
    form.fields["utility"] = utility_field(request)
    form.data = {**form.data, "utility": utility.pk}
    if form.is_valid():
        period = form.period
        if "export" in request.GET:
            sheets: dict[Any, Any] = {
                _("Journal"): reports.journal(utility, period),
                _("VAT"): [
                    ["", _("Amount")],
                    *reports.named_vat(reports.vat_summary(utility, period)),
                ],
                _("Aged debt"): reports.aged_debt(utility, period.last_day),
            }
            return spreadsheet_response(f"{utility.slug}-{period.start}-{period.last_day}", sheets)
        vat, aged = reports.OVERVIEW.get(utility, period.last_day, str(period.start)).value
        page = {"vat": reports.named_vat(vat), "aged": [reports.aged_heads(), *aged]}
    return self.page(
        request, _("Reports"), form=form, method="get", template="admin/payments/books.html", **page
    )
