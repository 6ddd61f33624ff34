from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from billing.invoicing.delivery.mail import queue_mail
from billing.supply.forms import country_field
from billing.supply.models import Customer
from portal.homes import Home
from portal.models import Request
from portal.service.errand import Errand, Kind, Status


class DetailsErrand(Errand):
    kind, title, needs_password = Kind.DETAILS, _("Change your details"), True
    intro = _(
        "The e-mail address here is where bills go. The one that you log in with stays the same."
    )
    FIELDS = (
        "email",
        "phone",
        "care_of",
        "address",
        "postcode",
        "city",
        "country",
        "language",
        "bank_reg_no",
        "bank_account_no",
    )

    def __init__(self, data: Any, home: Home) -> None:
        super().__init__(data, home)
        self.fields |= forms.fields_for_model(Customer, self.FIELDS)
        self.fields["language"] = forms.ChoiceField(
            label=self.fields["language"].label, choices=settings.LANGUAGES
        )
        self.fields["country"] = country_field()
        self.fields["delivery"] = forms.ChoiceField(
            label=_("Bills come"),
            choices=[("mail", _("By e-mail")), ("paper", _("On paper"))],
            widget=forms.RadioSelect,
        )
        for name in ("bank_reg_no", "bank_account_no"):
            self.fields[name].validators += Customer._meta.get_field(name).validators  # type: ignore[union-attr]
        customer = home.customer
        self.initial = {name: getattr(customer, name) for name in self.FIELDS}
        self.initial["delivery"] = "paper" if customer.wants_paper or not customer.email else "mail"

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("delivery") == "mail" and values.get("email") == "":
            self.add_error("email", _("This is missing."))
        if not self.errors and bool(values["bank_reg_no"]) != bool(values["bank_account_no"]):
            self.add_error(
                "bank_account_no", _("Give both the registration number and the account number.")
            )

    def carry_out(self) -> Request.Status:
        customer, values = self.home.customer, self.cleaned_data
        changed = [self.fields[name].label for name in self.changed_data if name != "token"]
        # Told at the old address, so that a change by somebody else does not go unnoticed.
        told = (
            customer.email or customer.accesses.values_list("user__email", flat=True).first() or ""
        )
        queue_mail(customer, f"details {values['token']}", "details", {"changed": changed}, to=told)
        new = {name: values[name] for name in self.FIELDS}
        Customer.objects.filter(pk=customer.pk).update(
            **new, wants_paper=values["delivery"] == "paper"
        )
        return Status.DONE
