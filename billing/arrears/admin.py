from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.arrears import decisions, deposits, models
from billing.arrears.chasing import chase_arrears, preview
from billing.invoicing.admin.ahead import ahead_form, ahead_page, summary_of
from billing.invoicing.admin.documents import DocumentAdmin
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document
from billing.supply.admin import AgreementAdmin, CustomerAdmin
from billing.supply.models import Agreement, Customer
from tariffs.common.admin import ReadOnly, ScopedAdmin, tool
from tariffs.common.admin.scoping import utility_form
from tariffs.common.admin.tools import admin_url
from tariffs.common.asking import Asking, odd_day
from tariffs.common.figures import kr
from tariffs.common.inputs import DateInput, posted
from tariffs.common.voices import spoken
from tariffs.engine.period import add_months
from tariffs.models import Utility

BY_CUSTOMER = ("customer__customer_no", "customer__name")


def _today(utility: Utility) -> Context:
    return Context.load(utility, timezone.localdate())


@admin.register(models.LendingRate)
class LendingRateAdmin(ScopedAdmin):
    list_display = ("first_day", "percent", "utility")


@admin.register(models.Dispute)
class DisputeAdmin(ScopedAdmin):
    list_display = ("customer", "opened_on", "closed_on")
    search_fields = BY_CUSTOMER
    autocomplete_fields = ("customer",)


@admin.register(models.PaymentPlan)
class PlanAdmin(ScopedAdmin):
    list_display = ("customer", "made_on", "total", "count", "ended_on")
    search_fields = BY_CUSTOMER
    readonly_fields = ("customer", "made_on", "total", "schedule")
    fields = (*readonly_fields, "ended_on")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @admin.display(description=_("monthly instalments"))
    def schedule(self, plan: models.PaymentPlan) -> str:
        return "\n".join(f"{spoken(day)}: {kr(amount)}" for day, amount in plan.instalments)


@admin.register(models.Closure)
class ClosureAdmin(ReadOnly, ScopedAdmin):
    list_display = ("agreement", "closed_on", "closed_by", "reopened_on")

    @tool(
        _("Reopen"), permission="arrears.add_closure", when=lambda closure: not closure.reopened_on
    )
    def reopen(self, request: HttpRequest, closure: models.Closure) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            decisions.reopen_supply(_today(closure.agreement.property.utility), closure)
            return self.done(request, closure, str(_("The reopening is recorded.")))

        intro = _("This records it and invoices the sheet's fee.")
        return self.form_page(
            request, _("Reopen"), forms.Form(posted(request)), act, row=closure, intro=intro
        )


@admin.register(models.Deposit)
class DepositAdmin(ReadOnly, ScopedAdmin):
    list_display = ("agreement", "months", "document__total", "released")

    @tool(_("Release"), permission="arrears.add_deposit", when=lambda deposit: not deposit.released)
    def release(self, request: HttpRequest, deposit: models.Deposit) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            deposits.release(deposit, timezone.localdate())
            return self.done(request, deposit, str(_("The deposit is on the customer's account.")))

        return self.form_page(request, _("Release"), forms.Form(posted(request)), act, row=deposit)


class PlanForm(Asking, forms.Form):
    count = forms.IntegerField(label=_("Monthly instalments"), min_value=1, max_value=36, initial=3)
    first_due = DateInput(
        label=_("First instalment"),
        initial=lambda: add_months(timezone.localdate().replace(day=1), 1),
    )

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        return odd_day(values["first_due"], ahead=93, back=31)


@CustomerAdmin.add_tool
@tool(_("Payment plan"), permission="arrears.add_paymentplan")
def plan(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        made = decisions.make_plan(_today(customer.utility), customer, **values)
        return self.done(request, made, str(_("The payment plan is made.")))

    intro = _("It covers what is overdue, and the sheet's fee. Reminders stop while it is kept.")
    return self.form_page(
        request, _("Payment plan"), PlanForm(posted(request)), act, row=customer, intro=intro
    )


class DepositForm(forms.Form):
    months = forms.IntegerField(label=_("Months of aconto"), initial=deposits.LEAST_MONTHS)
    reason = forms.CharField(
        label=_("Reason"),
        max_length=500,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("The customer reads it."),
    )


@AgreementAdmin.add_tool
@tool(_("Ask for a deposit"), permission="arrears.add_deposit")
def deposit(self: ScopedAdmin, request: HttpRequest, agreement: Agreement) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        made = deposits.ask_for_deposit(_today(agreement.property.utility), agreement, **values)
        return self.done(request, made, str(_("The invoice is issued.")))

    return self.form_page(
        request, _("Ask for a deposit"), DepositForm(posted(request)), act, row=agreement
    )


@AgreementAdmin.add_tool
@tool(_("Close the supply"), permission="arrears.add_closure")
def close(self: ScopedAdmin, request: HttpRequest, agreement: Agreement) -> HttpResponseBase:
    def act(_values: dict[str, Any]) -> HttpResponseBase:
        closure = decisions.close_supply(
            _today(agreement.property.utility), agreement, request.user.pk or 0
        )
        return self.done(request, closure, str(_("The closing is recorded.")))

    intro = _("This records it and invoices the sheet's fee.")
    return self.form_page(
        request, _("Close the supply"), forms.Form(posted(request)), act, row=agreement, intro=intro
    )


@DocumentAdmin.add_tool
@tool(_("Send reminders"), permission="invoicing.add_document", on_list=True)
def chase(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        outcome = chase_arrears(_today(values["utility"]))
        self.message_user(request, _("Documents issued: %d.") % len(outcome.documents))
        for problem in (*outcome.notes, *outcome.problems[:20]):
            self.message_user(request, spoken(problem), messages.WARNING)
        return redirect(admin_url(Document, "changelist"))

    intro = _("Each overdue account is taken one step on. Import the latest payments first.")
    return self.form_page(request, _("Send reminders"), utility_form(request), act, intro=intro)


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
