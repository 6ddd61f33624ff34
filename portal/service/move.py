from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.supply.forms import country_field
from portal.service.errand import Errand, Kind, Status
from tariffs.common.cpr import refuse_cpr
from tariffs.common.inputs import DateInput


class MoveErrand(Errand):
    kind, title = Kind.MOVE, _("Report a move")
    intro = _("We send the final settlement to your new address.")

    day = DateInput(
        label=_("Moving day"),
        help_text=_("The first day on which you no longer have the property."),
    )
    address = forms.CharField(label=_("Your new address"), max_length=200)
    postcode = forms.CharField(label=_("Postcode"), max_length=10)
    city = forms.CharField(label=_("City"), max_length=60)
    country = country_field()
    name = forms.CharField(
        label=_("Who moves in, if you know"),
        max_length=200,
        required=False,
        validators=[refuse_cpr],
    )

    def obstacle(self) -> Any:
        agreement = self.home.agreement
        if agreement is None or agreement.moved_out:
            return _("Your move is registered already.")
        waiting = agreement.requests.filter(kind=self.kind, status=Status.WAITING)
        return _("You have asked already. We will answer soon.") if waiting.exists() else None

    def clean_day(self) -> date:
        moving_day: date = self.cleaned_data["day"]
        assert self.home.agreement
        if not self.home.agreement.moved_in < moving_day <= self.home.today + timedelta(days=366):
            raise forms.ValidationError(
                _("Give a day after you moved in, and at most a year ahead.")
            )
        return moving_day
