from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Agreement, Customer, Property
from billing.supply.moves import effective_day, register_move
from tariffs.common.admin.choices import autocomplete
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.validators import NOT_NEGATIVE

ADDRESS = ("address", "postcode", "city")


class MoveForm(forms.Form):
    day = DateInput(label=_("Moving day"), help_text=_("It belongs to the one who moves in."))
    reported_on = DateInput(label=_("Reported on"), initial=timezone.localdate)
    address = forms.CharField(label=_("The leaver's new address"), max_length=200, required=False)
    postcode = forms.CharField(label=_("Postcode"), max_length=10, required=False)
    city = forms.CharField(label=_("City"), max_length=60, required=False)
    newcomer = forms.Field()
    name = forms.CharField(label=_("Or a new customer's name"), max_length=200, required=False)
    email = forms.EmailField(label=_("E-mail"), required=False)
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
        if any(values.get(name) for name in ADDRESS):
            for name in (name for name in ADDRESS if values.get(name) == ""):
                self.add_error(name, _("Give the whole address."))

    def register(self) -> date:
        """Returns the day that the move counts from."""
        site, values = self.site, self.cleaned_data
        day = effective_day(site.utility, values["day"], values["reported_on"])
        leaver = site.agreements.filter(moved_in__lt=day).exclude(moved_out__lt=day).last()
        if leaver and values["address"]:
            Customer.objects.filter(pk=leaver.customer_id).update(**{n: values[n] for n in ADDRESS})
        newcomer = values["newcomer"]
        if values["name"]:
            newcomer = site.utility.customers.create(
                customer_no=next_customer_no(site),
                name=values["name"],
                email=values["email"],
                **{name: getattr(site, name) for name in ADDRESS},
            )
        register_move(
            site,
            values["day"],
            newcomer,
            reported_on=values["reported_on"],
            budget_mwh=values["budget_mwh"],
        )
        return day


def next_customer_no(site: Property) -> str:
    numbers = site.utility.customers.values_list("customer_no", flat=True)
    return str(max((int(number) for number in numbers if number.isdecimal()), default=0) + 1)
