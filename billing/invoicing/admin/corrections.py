"""The pages that correct a property's settlements and change a budget."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import corrections
from billing.invoicing.admin.pending import ISSUE
from billing.invoicing.inputs.context import Context
from billing.supply.admin import AgreementAdmin, PropertyAdmin, point_to_correction
from billing.supply.expectations import odd_budget, usual_yearly_mwh
from billing.supply.models import Agreement, Property
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.asking import Asking
from tariffs.common.inputs import NumberInput, posted
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import spoken
from tariffs.engine import Refusal, say
from tariffs.engine.text import Kr


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=200,
        help_text=_("The customer reads it on the credit note."),
        widget=forms.TextInput({"size": 60}),
    )


@PropertyAdmin.add_tool
@tool(_("Correct settlements"), permission="invoicing.view_document")
def correct(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    context = Context.load(site.utility, timezone.localdate())

    def act(values: dict[str, Any]) -> HttpResponseBase:
        issued = corrections.correct(
            context, site, values["reason"], seen=request.POST.get("seen", "")
        )
        numbers = ", ".join(str(document.number) for document in issued)
        text = (
            _("Corrected with documents %s.") % numbers if issued else _("The budget is changed.")
        )
        return self.done(request, site, str(text))

    correction = corrections.plan_correction(context, site, corrections.CORRECTED)
    page = {
        "row": site,
        "template": "admin/invoicing/correction.html",
        "correction": correction,
        "warnings": [*correction.holds, *map(spoken, correction.slips)],
    }
    if correction.holds or not (correction.is_needed and request.user.has_perm(ISSUE)):
        agrees = _("The settlements and the budget agree with the register as it is now.")
        intro = None if correction.is_needed else agrees
        return self.page(request, _("Correct settlements"), intro=intro, **page)  # type: ignore[arg-type]
    form = ReasonForm(posted(request))
    form.fields["reason"].required = bool(correction.drafts)
    return self.form_page(
        request, _("Correct settlements"), form, act, submit=_("Issue the correction"), **page
    )


class BudgetForm(Asking, forms.Form):
    agreement: Agreement
    yearly_mwh = NumberInput(label=_("Expected use, MWh a year"), validators=NOT_NEGATIVE)

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        agreement, wanted = self.agreement, values["yearly_mwh"]
        # Any of the year's budgets will do, so that going back after a slip is not asked about.
        usual = [budget.yearly_mwh for budget in agreement.budgets.all()[:3] if budget.yearly_mwh]
        found = [
            list(odd_budget(wanted, u)) for u in usual or [usual_yearly_mwh(agreement.property)]
        ]
        if all(found):
            yield found[0]
            context = Context.load(agreement.property.utility, timezone.localdate())
            with suppress(Refusal):
                for rate in corrections.plan_budget_change(context, agreement, wanted).planned[:1]:
                    yield say("The next rate would be {amount} kr.", amount=Kr(rate.total))


@AgreementAdmin.add_tool
@tool(_("Change the budget"), permission="invoicing.add_budget")
def rebudget(self: ScopedAdmin, request: HttpRequest, agreement: Agreement) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        context = Context.load(agreement.property.utility, timezone.localdate())
        budget = corrections.change_budget(context, agreement, values["yearly_mwh"])
        if not budget.planned:
            point_to_correction(self, request, agreement.property)
        return self.done(request, budget, str(_("The budget is changed.")))

    current = agreement.budgets.first()
    form = BudgetForm(posted(request), initial={"yearly_mwh": current and current.yearly_mwh})
    form.agreement = agreement
    intro = _(
        "Rates that are issued stay. The rest of the new budget is shared over those to come."
    )
    return self.form_page(request, _("Change the budget"), form, act, row=agreement, intro=intro)
