from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.ledger.open_items import account_of
from portal.service.errand import Errand, Kind, Status
from tariffs.common.cpr import refuse_cpr
from tariffs.common.figures import kr
from tariffs.engine.money import rounded


class PlanErrand(Errand):
    kind, title = Kind.PLAN, _("Ask for a payment plan")
    intro = _(
        "Pay what is overdue in monthly instalments. There can be a fee, and interest runs on."
    )

    count = forms.IntegerField(label=_("Monthly instalments"), min_value=2, max_value=12, initial=3)
    message = forms.CharField(
        label=_("Anything we should know"), max_length=500, required=False, validators=[refuse_cpr]
    )

    def obstacle(self) -> Any:
        self.overdue = account_of(self.home.customer.pk).overdue(self.home.today)
        if self.home.customer.requests.filter(kind=self.kind, status=Status.WAITING).exists():
            return _("You have asked already. We will answer soon.")
        return None if self.overdue else _("Nothing is overdue.")

    def summary(self) -> list[tuple[str, str]]:
        each = kr(rounded(self.overdue / self.cleaned_data["count"]))
        return [
            (str(_("Overdue")), kr(self.overdue)),
            *super().summary(),
            (str(_("About this much a month")), each),
        ]
