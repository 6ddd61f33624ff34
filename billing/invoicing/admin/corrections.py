"""The pages that correct a property's settlements and change a budget."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import corrections
from billing.invoicing.inputs.context import Context
from billing.supply.admin import AgreementAdmin, PropertyAdmin
from billing.supply.models import Agreement, Property
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.inputs import NumberInput, posted
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.engine import say


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=200,
        help_text=_("The customer reads it on the credit note."),
        widget=forms.TextInput({"size": 60}),
    )


@PropertyAdmin.add_tool
@tool(_("Correct settlements"), permission="invoicing.add_document")
def correct(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    context = Context.load(site.utility, timezone.localdate())

    def act(values: dict[str, Any]) -> HttpResponseBase:
        issued = corrections.correct(
            context, site, values["reason"], seen=request.POST.get("seen", "")
        )
        numbers = ", ".join(str(document.number) for document in issued)
        return self.done(request, site, _("Corrected with documents %s.") % numbers)

    correction = corrections.plan_correction(context, site, say("It is corrected."))
    page = {
        "row": site,
        "template": "admin/invoicing/correction.html",
        "correction": correction,
        "warnings": correction.holds,
    }
    if not correction.drafts:
        intro = (
            None if correction.holds else _("The settlements agree with the register as it is now.")
        )
        return self.page(request, _("Correct settlements"), intro=intro, **page)  # type: ignore[arg-type]
    form = ReasonForm(posted(request))
    return self.form_page(
        request, _("Correct settlements"), form, act, submit=_("Issue these documents"), **page
    )


class BudgetForm(forms.Form):
    yearly_mwh = NumberInput(label=_("Expected use, MWh a year"), validators=NOT_NEGATIVE)


@AgreementAdmin.add_tool
@tool(_("Change the budget"), permission="invoicing.add_budget")
def rebudget(self: ScopedAdmin, request: HttpRequest, agreement: Agreement) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        context = Context.load(agreement.property.utility, timezone.localdate())
        budget = corrections.change_budget(context, agreement, values["yearly_mwh"])
        return self.done(request, budget, str(_("The budget is changed.")))

    current = agreement.budgets.first()
    form = BudgetForm(posted(request), initial={"yearly_mwh": current and current.yearly_mwh})
    intro = _(
        "Rates that are issued stay. The rest of the new budget is shared over those to come."
    )
    return self.form_page(request, _("Change the budget"), form, act, row=agreement, intro=intro)
