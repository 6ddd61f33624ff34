from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.supply.expectations import FAR_OFF, odd_budget, usual_yearly_mwh
from billing.supply.models import HAS_DAYS, Agreement, Customer, Property
from billing.supply.models.customers import ADDRESS, POSTAL
from billing.supply.moves import effective_day, lock_properties, register_move
from billing.supply.numbers import free_number
from billing.supply.sales import register_sale
from billing.supply.situations import AREAS
from tariffs.common.admin.choices import autocomplete
from tariffs.common.asking import Asking, odd_day
from tariffs.common.countries import HOME, abroad, country_name
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.engine import say
from tariffs.models import Utility
from tariffs.models.calendars import choices_at

MOVE_AHEAD, MOVE_BACK = 183, 366  # Days from its report beyond which a move is asked about.


def calendar_field(utility: Utility) -> forms.ChoiceField:
    field = Agreement._meta.get_field("calendar")
    return forms.ChoiceField(
        label=capfirst(field.verbose_name),
        help_text=field.help_text,
        choices=choices_at(utility),
        required=False,
    )


def country_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Country"), choices=lambda: [("", country_name(HOME)), *abroad()], required=False
    )


class AgreementForm(Asking, forms.ModelForm):
    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("copy_to_owner") and not self.errors:
            site = self.cleaned_data.get("property") or self.instance.property
            if site.owner is None:
                self.add_error("copy_to_owner", _("Give the property an owner first."))

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        if "budget_mwh" in self.changed_data:
            yield from odd_budget(values["budget_mwh"], usual_yearly_mwh(self.instance.property))
        for name in (n for n in ("moved_in", "moved_out") if n in self.changed_data):
            yield from odd_day(values[name], ahead=MOVE_AHEAD)
            if self.instance.pk and (before := self.initial[name]):
                yield from odd_day(values[name], ahead=MOVE_BACK, back=MOVE_BACK, today=before)


class PropertyForm(Asking, forms.ModelForm):
    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        for name in AREAS:
            before, after = self.initial.get(name), values.get(name)
            if before and after and after > before * FAR_OFF:
                yield say("The area goes from {before} to {after} m².", before=before, after=after)


class MoveForm(Asking, forms.Form):
    day = DateInput(label=_("Moving day"), help_text=_("It belongs to the one who moves in."))
    reported_on = DateInput(label=_("Reported on"), initial=timezone.localdate)
    address = forms.CharField(label=_("The leaver's new address"), max_length=200, required=False)
    postcode = forms.CharField(label=_("Postcode"), max_length=10, required=False)
    city = forms.CharField(label=_("City"), max_length=60, required=False)
    country = country_field()
    newcomer = forms.Field()
    has_bought = forms.BooleanField(label=_("They have bought the property"), required=False)
    name = forms.CharField(label=_("Or a new customer's name"), max_length=200, required=False)
    email = forms.EmailField(label=_("E-mail"), required=False)
    phone = forms.CharField(label=_("Phone"), max_length=30, required=False)
    budget_mwh = NumberInput(
        label=_("Expected use, MWh a year"),
        required=False,
        validators=NOT_NEGATIVE,
        help_text=_("Empty: what the property used last year."),
    )

    def __init__(self, data: Any, site: Property, initial: Any = None) -> None:
        super().__init__(data, initial=initial)
        self.site = site
        self.fields["newcomer"] = autocomplete(
            Agreement,
            "customer",
            site.utility.customers.all(),
            label=_("Who moves in"),
            required=False,
            help_text=_("With nobody, the property falls to its owner."),
        )

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("newcomer") and values.get("name"):
            self.add_error("name", _("Choose a customer or type a new one, but not both."))
        if values.get("name") == "" and not values.get("newcomer") and self._contact():
            self.add_error("name", _("Say whose phone or e-mail this is."))
        if values.get("has_bought") and not (values.get("newcomer") or values.get("name")):
            self.add_error("name", _("Say who has bought it."))
        if any(values.get(name) for name in (*ADDRESS, "country")):
            for name in (name for name in ADDRESS if values.get(name) == ""):
                self.add_error(name, _("Give the whole address."))

    def _contact(self) -> dict[str, str]:
        return {name: text for name in ("email", "phone") if (text := self.cleaned_data.get(name))}

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        for name, text in self._contact().items() if values["newcomer"] else ():
            if (before := getattr(values["newcomer"], name)) not in ("", text):
                yield say(
                    "{customer} gets {new} in place of {old}.",
                    customer=values["newcomer"],
                    new=text,
                    old=before,
                )
        reported_on = values["reported_on"]
        yield from odd_day(reported_on)
        yield from odd_day(values["day"], ahead=MOVE_AHEAD, back=MOVE_BACK, today=reported_on)
        yield from odd_budget(values["budget_mwh"], usual_yearly_mwh(self.site))

    def register(self) -> date:
        """Returns the day that the move counts from."""
        site, values = self.site, self.cleaned_data
        lock_properties(Property.objects.filter(pk=site.pk))
        day = effective_day(site.utility, values["day"], values["reported_on"])
        leaver = (
            site.agreements.filter(HAS_DAYS, moved_in__lt=day).exclude(moved_out__lt=day).last()
        )
        newcomer = values["newcomer"]
        if values["name"]:
            newcomer = site.utility.customers.create(
                customer_no=next_customer_no(site),
                name=values["name"],
                email=values["email"],
                phone=values["phone"],
                **site.address_parts(),
            )
        elif newcomer:
            Customer.objects.filter(pk=newcomer.pk).update(**self._contact())
        register_move(
            site,
            values["day"],
            newcomer,
            reported_on=values["reported_on"],
            budget_mwh=values["budget_mwh"],
        )
        if values["has_bought"] and newcomer != site.owner:
            register_sale(site, day, newcomer)
        if leaver and values["address"]:
            postal = {name: values.get(name, "") for name in POSTAL}
            Customer.objects.filter(pk=leaver.customer_id).update(**postal)
        return day


def next_customer_no(site: Property) -> str:
    return free_number(site.utility.customers.all(), "customer_no")
