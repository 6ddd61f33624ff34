"""A move that anybody can report. It looks nothing up, so it can give nothing away."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply.forms import MOVE_BACK, country_field
from billing.supply.models.customers import ADDRESS
from portal.models import Request
from portal.service.errand import Confirmed
from tariffs.common.cpr import refuse_cpr
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.sections import Section
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.models import Utility

ROLES = (
    ("leaver", _("I am moving out")),
    ("newcomer", _("I am moving in")),
    ("owner", _("I own the property")),
    ("agent", _("I am an estate agent or administrator")),
)


def _text(label: Any, most: int = 200, *, required: bool = False, **more: Any) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=most, required=required, validators=[refuse_cpr], **more
    )


class MoveReport(Confirmed):
    """Fields that staff's own form for a move has too are named as there."""

    role = forms.ChoiceField(label=_("Who are you?"), choices=ROLES, widget=forms.RadioSelect)
    reporter = _text(_("Your name"), required=True)
    contact = forms.CharField(label=_("Your phone or e-mail"), max_length=100)
    site_address = _text(_("The property's address"), required=True)
    site_postcode = _text(_("The property's postcode"), 10, required=True)
    day = DateInput(label=_("Moving day"), help_text=_("It belongs to the one who moves in."))
    meter_no = forms.CharField(label=_("Meter number"), max_length=30, required=False)
    energy = NumberInput(
        label=_("Reading on the moving day"),
        required=False,
        validators=NOT_NEGATIVE,
        help_text=_("As the meter shows it, in MWh, kWh or GJ."),
    )
    leaver = _text(_("Who moves out"))
    address = _text(_("The leaver's new address"))
    postcode = _text(_("Postcode"), 10)
    city = _text(_("City"), 60)
    country = country_field()
    name = _text(_("Who moves in"))
    email = forms.EmailField(label=_("The newcomer's e-mail"), required=False)
    phone = forms.CharField(label=_("The newcomer's phone"), max_length=30, required=False)
    has_bought = forms.BooleanField(label=_("They have bought the property"), required=False)
    remark = _text(_("Anything else"), 500, widget=forms.Textarea({"rows": 3}))

    def sections(self) -> list[Section]:
        if_known = _("Fill in what you know.")
        return [
            Section(self, _("You"), "role reporter contact"),
            Section(self, _("The property"), "site_address site_postcode day meter_no energy"),
            Section(self, _("Moving out"), "leaver address postcode city country", if_known),
            Section(self, _("Moving in"), "name email phone has_bought remark", if_known),
        ]

    def hand_in(self, utility: Utility) -> None:
        made = {"utility": utility, "kind": Request.Kind.MOVE, "status": Request.Status.WAITING}
        Request.objects.get_or_create(
            token=self.cleaned_data["token"],
            defaults={"receipt": self.summary(), "values": self.values(), **made},
        )

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"]
        if abs(day - timezone.localdate()) > timedelta(days=MOVE_BACK):
            raise forms.ValidationError(_("Give a day within a year from now, or contact us."))
        return day

    def clean(self) -> None:
        values = self.cleaned_data
        role = values.get("role")
        if own := {"leaver": "leaver", "newcomer": "name"}.get(role or ""):
            values[own] = values.get(own) or values.get("reporter", "")
        if role == "leaver" or any(values.get(name) for name in (*ADDRESS, "country")):
            for name in (name for name in ADDRESS if values.get(name) == ""):
                self.add_error(name, _("Give the whole address."))
        if values.get("name") == "" and any(
            values.get(n) for n in ("email", "phone", "has_bought")
        ):
            self.add_error("name", _("This is missing."))
        if values.get("energy") is not None and values.get("day", date.min) > timezone.localdate():
            self.add_error("energy", _("Leave it out, since the moving day has not come yet."))
