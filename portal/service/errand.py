"""What every errand has: a form that can say what it will do, and do it."""

from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.homes import Home
from portal.models import Request
from tariffs.common.voices import spoken

Kind, Status = Request.Kind, Request.Status
MOVED_OUT = _("You no longer have this property.")


class Confirmed(forms.Form):
    """It is shown back before it is sent. The token makes sending it twice do it once."""

    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)

    def summary(self) -> list[tuple[str, str]]:
        """What the customer is asked to check."""
        return [
            (str(field.label), self._shown(field))
            for field in self.visible_fields()
            if self.cleaned_data.get(field.name) not in (None, "")
            and self.cleaned_data[field.name] is not False
        ]

    def _shown(self, field: forms.BoundField) -> str:
        value = self.cleaned_data[field.name]
        choices = {True: _("Yes")} if value is True else dict(getattr(field.field, "choices", ()))
        return spoken(choices.get(value, value))

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "token"}


class Errand(Confirmed):
    kind: Request.Kind
    title: Any
    intro: Any = ""
    needs_password = False

    def __init__(self, data: Any, home: Home) -> None:
        super().__init__(data)
        self.home = home
        self.warnings: list[Any] = []

    def obstacle(self) -> Any:
        """Why the customer cannot do this now, if so."""
        return None

    def sent_before(self) -> Request | None:
        """Asked before the form is checked, since doing an errand can make it invalid."""
        try:
            token = self.fields["token"].clean(self.data.get("token"))
        except forms.ValidationError:
            return None
        return self.home.customer.requests.filter(token=token).first()

    def carry_out(self) -> Request.Status:
        """By default it is for staff to decide."""
        return Request.Status.WAITING
