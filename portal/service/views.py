from datetime import timedelta
from typing import Any

from allauth.core import ratelimit
from django import forms
from django.contrib import messages
from django.core import signing
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.supply.models import Customer
from portal.alerts import STOP_SALT
from portal.homes import Home, home_page
from portal.models import CustomerToken, MailChoices, Request
from portal.service.errands import ERRANDS
from portal.service.my_data import my_data
from tariffs.common.admin.tools import posted

FRESH_LOGIN = timedelta(minutes=10)


class PasswordForm(forms.Form):
    """A login through a broker has no password, and must have been made just now instead."""

    password = forms.CharField(
        label=gettext_lazy("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, data: Any, request: HttpRequest) -> None:
        super().__init__(data)
        self.request, self.user = request, request.user
        if not getattr(self.user, "has_usable_password", bool)():
            del self.fields["password"]

    def clean(self) -> None:
        user: Any = self.user
        if "password" not in self.fields:
            if timezone.now() - user.last_login > FRESH_LOGIN:
                raise forms.ValidationError(_("For your safety, log out and in again first."))
        elif not ratelimit.consume(self.request, action="confirm_password", user=user):
            raise forms.ValidationError(_("Wait a few minutes, and try again."))
        elif "password" in self.cleaned_data and not user.check_password(
            self.cleaned_data["password"]
        ):
            self.add_error("password", _("That is not your password."))


def _to(name: str, home: Home, *args: object) -> HttpResponse:
    return redirect(f"{reverse(f'portal:{name}', args=args)}?home={home.key}")


@home_page("service")
def index(request: HttpRequest, home: Home) -> dict[str, Any]:
    return {
        "errands": [(kind, form.title) for kind, form in ERRANDS.items()],
        "requests": home.customer.requests.all()[:10],
    }


@home_page("errand")
def errand(request: HttpRequest, home: Home, kind: str) -> Any:
    if kind not in ERRANDS:
        raise Http404
    form = ERRANDS[kind](posted(request), home)
    with transaction.atomic():
        if request.method == "POST":
            list(Customer.objects.select_for_update(no_key=True).filter(pk=home.customer.pk))
            sent = (
                r
                for r in home.customer.requests.all()[:5]
                if str(r.token) == request.POST.get("token")
            )
            if twin := next(sent, None):
                return _to("receipt", home, twin.pk)
        if obstacle := form.obstacle():
            return {"form": form, "obstacle": obstacle}
        if not form.is_valid() or "change" in request.POST:
            return {"form": form}
        is_confirmed = "confirm" in request.POST
        password = (
            PasswordForm(request.POST if is_confirmed else None, request)
            if form.needs_password
            else None
        )
        if not is_confirmed or (password and not password.is_valid()):
            return {"form": form, "summary": form.summary(), "password": password}
        if not ratelimit.consume(request, action="self_service", user=request.user):
            return render(request, "429.html", status=429)
        made = Request.objects.create(
            customer=home.customer,
            agreement=home.agreement,
            token=form.cleaned_data["token"],
            kind=kind,
            receipt=form.summary(),
            values=form.values(),
            status=form.carry_out(),
        )
    return _to("receipt", home, made.pk)


@home_page("receipt")
def receipt(request: HttpRequest, home: Home, pk: int) -> dict[str, Any]:
    return {"made": get_object_or_404(home.customer.requests, pk=pk)}


@home_page("my_data")
def download(request: HttpRequest, home: Home) -> Any:
    form = PasswordForm(posted(request), request)
    if not form.is_valid():
        return {"form": form}
    response = JsonResponse(
        my_data(home.customer), json_dumps_params={"ensure_ascii": False, "indent": 1}
    )
    response["Content-Disposition"] = 'attachment; filename="mine-data.json"'
    return response


class MailForm(forms.ModelForm):
    class Meta:
        model = MailChoices
        fields = ("monthly", "high_use", "high_use_percent", "warm_return", "warm_return_degrees")


@home_page("mails")
def mails(request: HttpRequest, home: Home) -> Any:
    choices = MailChoices.objects.filter(customer=home.customer).first() or MailChoices(
        customer=home.customer
    )
    form = MailForm(posted(request), instance=choices)
    if not form.is_valid():
        return {"form": form}
    form.save()
    messages.success(request, _("Your choices are saved."))
    return _to("mails", home)


def stop_mails(request: HttpRequest, signed: str) -> HttpResponse:
    """The link in each mail. It works without a login, and shows nothing about the customer."""
    try:
        customer_id, kind = signing.loads(signed, salt=STOP_SALT)
    except signing.BadSignature:
        raise Http404 from None
    customer = get_object_or_404(Customer, pk=customer_id)
    if request.method == "POST":
        MailChoices.objects.update_or_create(customer=customer, defaults={kind: False})
    return render(
        request,
        "portal/stop_mails.html",
        {"utility": customer.utility, "is_done": request.method == "POST"},
    )


class TokenForm(forms.ModelForm):
    class Meta:
        model = CustomerToken
        fields = ("name",)


@home_page("tokens")
def tokens(request: HttpRequest, home: Home) -> Any:
    own = CustomerToken.objects.filter(user_id=request.user.pk or 0)
    if request.POST.get("revoke", "").isdecimal():
        own.filter(pk=int(request.POST["revoke"])).delete()
        return _to("tokens", home)
    form, secret = (
        TokenForm(posted(request), instance=CustomerToken(user_id=request.user.pk or 0)),
        None,
    )
    if form.is_valid():
        secret = form.instance.new_secret()
        form.save()
        form = TokenForm()
    return {"form": form, "secret": secret, "tokens": own}
