"""The page that corrects a property's settlements."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import corrections
from billing.invoicing.admin.pending import ISSUE
from billing.invoicing.calculation.back_billing import too_far_back
from billing.invoicing.inputs.context import Context
from billing.supply.admin import PropertyAdmin
from billing.supply.models import Property
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.inputs import posted
from tariffs.common.voices import spoken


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
    page: dict[str, Any] = {
        "row": site,
        "template": "admin/invoicing/correction.html",
        "correction": correction,
        "warnings": [
            *correction.holds,
            *map(spoken, (*correction.slips, *too_far_back(context, correction.drafts))),
        ],
    }
    if correction.holds or not (correction.is_needed and request.user.has_perm(ISSUE)):
        agrees = _("The settlements and the budget agree with the register as it is now.")
        intro = None if correction.is_needed else agrees
        return self.page(request, _("Correct settlements"), intro=intro, **page)
    form = ReasonForm(posted(request))
    form.fields["reason"].required = bool(correction.drafts)
    return self.form_page(
        request, _("Correct settlements"), form, act, submit=_("Issue the correction"), **page
    )
