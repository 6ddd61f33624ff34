from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.invoicing import corrections
from portal.homes import Home
from portal.models import Request
from portal.service.errand import MOVED_OUT, Errand, Kind, Status
from tariffs.common.figures import day, kr
from tariffs.common.inputs import NumberInput
from tariffs.common.voices import as_validation_error, spoken
from tariffs.engine.money import rounded


class AcontoErrand(Errand):
    kind, title = Kind.ACONTO, _("Change your aconto")
    intro = _("It changes the rates to come, not what the heat costs. The settlement evens it out.")

    yearly_mwh = NumberInput(label=_("Expected use, MWh a year"))

    def __init__(self, data: Any, home: Home) -> None:
        super().__init__(data, home)
        self.budgets = (
            list(home.agreement.budgets.filter(year_start=home.year.start))
            if home.agreement
            else []
        )
        if self.budgets:
            # From the year's first budget, so that small changes cannot add up past the limits.
            base, utility = self.budgets[-1].yearly_mwh, home.utility
            self.least = rounded(base * (100 - utility.aconto_down_percent) / 100, 1)
            self.most = rounded(base * (100 + utility.aconto_up_percent) / 100, 1)
            self.initial["yearly_mwh"] = rounded(self.budgets[0].yearly_mwh, 1)
            limits = {"least": spoken(self.least), "most": spoken(self.most)}
            self.fields["yearly_mwh"].help_text = (
                _("You can choose from %(least)s to %(most)s.") % limits
            )

    def obstacle(self) -> Any:
        if self.home.has_left:
            return MOVED_OUT
        issued = self.home.customer.documents.filter(agreement=self.home.agreement).exclude(
            rate_no=None
        )
        if (
            not self.budgets
            or not self.budgets[0].rates.exclude(due_date__in=issued.values("due_date")).exists()
        ):
            return _("There are no rates to change right now.")
        return None

    def clean_yearly_mwh(self) -> Decimal:
        wanted: Decimal = self.cleaned_data["yearly_mwh"]
        if not self.least <= wanted <= self.most:
            raise forms.ValidationError(self.fields["yearly_mwh"].help_text)
        assert self.home.agreement
        with as_validation_error():
            self.planned = corrections.plan_budget_change(
                self.home.context, self.home.agreement, wanted
            ).planned
        return wanted

    def summary(self) -> list[tuple[str, str]]:
        return super().summary() + [(day(rate.due_date), kr(rate.total)) for rate in self.planned]

    def carry_out(self) -> Request.Status:
        assert self.home.agreement
        corrections.change_budget(
            self.home.context, self.home.agreement, self.cleaned_data["yearly_mwh"]
        )
        return Status.DONE
