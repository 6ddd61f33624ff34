from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models import Budget, PlannedRate, PriorAconto
from billing.invoicing.prior_aconto import correct_prior_aconto
from billing.supply.admin import point_to_correction
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, tool
from tariffs.common.asking import Asking
from tariffs.common.figures import kr
from tariffs.common.inputs import NumberInput, posted
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import pick
from tariffs.engine import say

BY_CUSTOMER = ("agreement__customer__customer_no", "agreement__customer__name")
WITH_AGREEMENT = ("agreement__customer", "agreement__property")


class RateInline(ReadOnly, ScopedInline):
    model = PlannedRate
    fields = ("rate_no", "due_date", "total", "vat")


@admin.register(Budget)
class BudgetAdmin(ReadOnly, ScopedAdmin):
    list_display = ("agreement", "year_start", "yearly_mwh", "total", "made_on")
    list_select_related = WITH_AGREEMENT
    search_fields = BY_CUSTOMER
    list_filter = ("year_start",)
    fields = ("agreement", "year_start", "made_on", "basis", "total")
    inlines = (RateInline,)

    @admin.display(description=_("basis"))
    def basis(self, budget: Budget) -> str:
        return pick(budget.details["basis"])


class PriorForm(Asking, forms.Form):
    total = NumberInput(label=_("Total with VAT"), places=2, validators=NOT_NEGATIVE)
    vat = NumberInput(label=_("Of which VAT"), places=2, validators=NOT_NEGATIVE)

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        if abs(values["total"] / 5 - values["vat"]) > 1:
            yield say("The VAT is not a fifth of the total.")


@admin.register(PriorAconto)
class PriorAcontoAdmin(ReadOnly, ScopedAdmin):
    list_display = ("agreement", "due_date", "rate_no", "total")
    list_select_related = WITH_AGREEMENT
    ordering = ("-pk",)
    search_fields = BY_CUSTOMER

    @tool(_("Correct the amount"), permission="ledger.add_entry")
    def correct(self, request: HttpRequest, rate: PriorAconto) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            correct_prior_aconto(rate, values["total"], values["vat"], timezone.localdate())
            point_to_correction(self, request, rate.agreement.property)
            return self.done(request, rate, f"{kr(rate.total)} → {kr(values['total'])}")

        form = PriorForm(posted(request), initial={"total": rate.total, "vat": rate.vat})
        intro = _("Give 0 for a rate that was never billed.")
        return self.form_page(request, _("Correct the amount"), form, act, row=rate, intro=intro)
