"""Choosing which mails to get."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from billing.invoicing.delivery.mail import withdraw
from billing.supply.models import Customer
from portal.homes import Home, home_page
from portal.insight.alerts import STOP_SALT
from portal.models import MailChoices
from tariffs.common.inputs import posted


class MailForm(forms.ModelForm):
    class Meta:
        model = MailChoices
        fields = ("monthly", "high_use", "high_use_percent", "warm_return", "warm_return_degrees")


def _withdraw_stopped(choices: MailChoices) -> None:
    for kind in ("monthly", "high_use", "warm_return"):
        if not getattr(choices, kind):
            withdraw(choices.customer.letters.filter(key__startswith=f"{kind} "))


@home_page("mails", own_only=True)
def mails(request: HttpRequest, home: Home) -> Any:
    choices = MailChoices.objects.filter(customer=home.customer).first() or MailChoices(
        customer=home.customer
    )
    form = MailForm(posted(request), instance=choices)
    if not form.is_valid():
        return {"form": form}
    _withdraw_stopped(form.save())
    messages.success(request, _("Your choices are saved."))
    return home.go_to("mails")


@csrf_exempt  # A mail program posts here by itself (RFC 8058). The signature is the proof.
def stop_mails(request: HttpRequest, signed: str) -> HttpResponse:
    """The link in each mail. It works without a login, and shows nothing about the customer."""
    try:
        customer_id, kind = signing.loads(signed, salt=STOP_SALT)
    except signing.BadSignature:
        raise Http404 from None
    customer = get_object_or_404(Customer, pk=customer_id)
    if request.method == "POST":
        stopped = MailChoices.objects.update_or_create(customer=customer, defaults={kind: False})
        _withdraw_stopped(stopped[0])
    return render(
        request,
        "portal/stop_mails.html",
        {
            "utility": customer.utility,
            "which": MailForm.base_fields[kind].label,
            "is_done": request.method == "POST",
        },
    )
