from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models import Budget, PlannedRate, PriorAconto
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline
from tariffs.common.voices import pick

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
    date_hierarchy = "year_start"
    fields = ("agreement", "year_start", "made_on", "basis", "total")
    inlines = (RateInline,)

    @admin.display(description=_("basis"))
    def basis(self, budget: Budget) -> str:
        return pick(budget.details["basis"])


@admin.register(PriorAconto)
class PriorAcontoAdmin(ReadOnly, ScopedAdmin):
    list_display = ("agreement", "due_date", "rate_no", "total")
    list_select_related = WITH_AGREEMENT
    search_fields = BY_CUSTOMER
