"""A customer's keys to the API."""

from typing import Any

from django import forms
from django.http import HttpRequest

from portal.homes import Home, home_page
from portal.models import CustomerToken
from tariffs.common.inputs import posted


class TokenForm(forms.ModelForm):
    class Meta:
        model = CustomerToken
        fields = ("name",)


@home_page("tokens")
def tokens(request: HttpRequest, home: Home) -> Any:
    own = CustomerToken.objects.filter(user_id=request.user.pk or 0)
    if request.POST.get("revoke", "").isdecimal():
        own.filter(pk=int(request.POST["revoke"])).delete()
        return home.go_to("tokens")
    form, secret = (
        TokenForm(posted(request), instance=CustomerToken(user_id=request.user.pk or 0)),
        None,
    )
    if form.is_valid():
        secret = form.instance.new_secret()
        form.save()
        form = TokenForm()
    return {"form": form, "secret": secret, "tokens": own}
