from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from portal.operations import anonymising
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.inputs import posted


def _is_former(customer: Customer) -> bool:
    return not (customer.anonymised_on or customer.agreements.filter(moved_out=None).exists())


@CustomerAdmin.add_tool
@tool(_("Anonymise"), permission="supply.delete_customer", when=_is_former)
def anonymise(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    def act(_values: dict[str, Any]) -> HttpResponseBase:
        anonymising.anonymise(customer, timezone.localdate())
        return self.done(request, customer, str(_("The customer is anonymised.")))

    intro = _("Name, address, bank details, mails and login are removed. It cannot be undone.")
    form = forms.Form(posted(request))
    return self.form_page(request, _("Anonymise"), form, act, row=customer, intro=intro)
