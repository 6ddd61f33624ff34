"""Registering a sale, and calling one off. Both show the effect before they act."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.corrections import effects_of
from billing.supply.admin import PropertyAdmin, point_to_correction
from billing.supply.forms import MOVE_AHEAD, MOVE_BACK, country_field, next_customer_no
from billing.supply.models import Customer, Property
from billing.supply.models.customers import ADDRESS
from billing.supply.sales import register_sale, undo_sale
from portal.office.meter_fields import MeterFields
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.choices import autocomplete
from tariffs.common.asking import Asking, odd_day
from tariffs.common.inputs import DateInput, posted
from tariffs.common.sections import Section
from tariffs.common.voices import spoken
from tariffs.engine import Period, Refusal, say

CHANGE = "supply.change_property"
_NEW = ("name", *ADDRESS, "email")


class SaleForm(Asking, MeterFields):
    day = DateInput(label=_("Day of takeover"))
    country = country_field()

    def __init__(self, data: Any, site: Property, *, reads: bool) -> None:
        super().__init__(data)
        self.site = site
        customers = site.utility.customers.all()
        self.fields["buyer"] = autocomplete(Property, "owner", customers, label=_("Buyer"))
        self.fields |= forms.fields_for_model(Customer, _NEW)
        self.fields["name"].label = _("Or a new customer's name")
        for name in ("buyer", *_NEW):
            self.fields[name].required = False
        self.add_meters(site, reads=reads)

    def sections(self) -> list[Section]:
        owner = say("The owner is {customer}.", customer=self.site.owner or say("nobody"))
        return [
            Section(self, self.site.one_line_address(), "day", spoken(owner)),
            Section(self, _("Buyer"), "buyer name address postcode city country email"),
            *(self.meter_section(m, _("Meter %s on that day")) for m in self.meters),
        ]

    def clean(self) -> None:
        values = self.cleaned_data
        if not self.errors and bool(values["buyer"]) == bool(values["name"]):
            self.add_error("name", _("Choose a customer or type a new one, but not both."))
        for name in (name for name in ADDRESS if values.get("name") and values.get(name) == ""):
            self.add_error(name, _("Give the whole address."))
        if not self.errors:
            self.read_meters(values["day"])

    def register(self) -> Customer:
        site, values = Property.objects.get(pk=self.site.pk), self.cleaned_data
        buyer: Customer = values["buyer"] or site.utility.customers.create(
            customer_no=next_customer_no(site), **{n: values[n] for n in (*_NEW, "country")}
        )
        register_sale(site, values["day"], buyer)
        self.save_readings()
        return buyer

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        day = values["day"]
        yield from odd_day(day, ahead=MOVE_AHEAD, back=MOVE_BACK)
        yield from self.reading_doubts(day)
        for held in self.site.agreements.filter(stands_in=False, customer=self.site.owner_id or 0):
            if held.held(Period.through(day, day)):
                yield say(
                    "The seller stays the customer. If they move out, register a move instead."
                )
        if self.site.agreements.filter(stands_in=True).exclude(moved_out__lte=day).exists():
            try:
                effects = effects_of(self.register, self.site, timezone.localdate())
            except Refusal:
                return  # It comes back as the form's error when it is tried for real.
            yield from (say("The buyer pays for the empty days from {day}.", day=day), *effects)


@PropertyAdmin.add_tool
@tool(_("Register a sale"), permission=CHANGE)
def sell(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        text = say("{customer} owns it from {day}.", customer=form.register(), day=values["day"])
        point_to_correction(self, request, site)
        return self.done(request, site, spoken(text))

    form = SaleForm(posted(request), site, reads=request.user.has_perm("metering.add_reading"))
    intro = _("A tenant stays the customer. If the buyer moves in, register a move instead.")
    return self.form_page(
        request, _("Register a sale"), form, act, row=site, intro=intro, template="office/job.html"
    )


@PropertyAdmin.add_tool
@tool(_("Call off a sale"), permission=CHANGE, when=lambda site: site.sales.exists())
def cancel_sale(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    sale = site.sales.latest("day")
    told = say(
        "The sale of {day} is called off, and the owner is {customer} again.",
        day=sale.day,
        customer=sale.seller or say("nobody"),
    )

    def act(_values: dict[str, Any]) -> HttpResponseBase:
        if request.POST.get("seen") != str(sale.pk):
            raise Refusal(say("The figures have changed since you saw them. Look again."))
        undo_sale(site, sale.day)
        point_to_correction(self, request, site)
        return self.done(request, site, spoken(told))

    form, copy = forms.Form(posted(request)), Property.objects.get(pk=site.pk)
    form.fields["seen"] = forms.CharField(widget=forms.HiddenInput, initial=sale.pk)
    effects = effects_of(lambda: undo_sale(copy, sale.day), site, timezone.localdate())
    return self.form_page(
        request, _("Call off a sale"), form, act, row=site, intro=spoken([told, *effects])
    )
