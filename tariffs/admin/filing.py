"""Records when a tariff version was filed with Forsyningstilsynet."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from tariffs.admin.version import PUBLISH, VersionAdmin
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.asking import Asking, odd_day
from tariffs.common.inputs import DateInput, posted
from tariffs.engine import say
from tariffs.models import Filing, TariffVersion

TITLE = _("Record the filing")


class FilingForm(Asking, forms.Form):
    version: TariffVersion
    filed_on = DateInput(label=_("Filed on"), required=False, help_text=_("Empty: not filed."))
    reference = forms.CharField(label=_("Receipt or case number"), max_length=60, required=False)

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        day, first = values["filed_on"], self.version.valid_from
        yield from odd_day(day)
        if day and not -366 < (day - first).days <= 0:
            yield say(
                "It is filed on {day}, and its prices hold from {first}.", day=day, first=first
            )


@VersionAdmin.add_tool
@tool(TITLE, permission=PUBLISH, when=lambda version: version.status == "published")
def filing(self: ScopedAdmin, request: HttpRequest, version: TariffVersion) -> HttpResponseBase:
    own = Filing.objects.filter(version=version)

    def act(values: dict[str, Any]) -> HttpResponseBase:
        if not values["filed_on"]:
            own.delete()
            return self.done(request, version, str(_("It is recorded as not filed.")))
        row = Filing.objects.update_or_create(version=version, defaults=values)[0]
        return self.done(request, version, _("Filed with Forsyningstilsynet: %s.") % row)

    stored = own.values("filed_on", "reference").first()
    form = FilingForm(posted(request), initial=dict(stored or {"filed_on": timezone.localdate()}))
    form.version = version
    intro = _("File the prices with Forsyningstilsynet yourself, and record it here.")
    return self.form_page(request, TITLE, form, act, row=version, intro=intro, submit=_("Save"))
