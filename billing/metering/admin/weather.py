"""The months' degree days, typed or fetched."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.metering import dmi
from billing.metering.models import DegreeDays
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.inputs import posted
from tariffs.common.municipalities import municipalities
from tariffs.common.voices import pick, spoken


@admin.register(DegreeDays)
class DegreeDaysAdmin(ScopedAdmin):
    list_display = ("__str__", "degree_days", "source", "utility")
    date_hierarchy = "month"

    @admin.display(description=_("source"))
    def source(self, row: DegreeDays) -> object:
        if row.is_typed:
            return _("Typed by staff")
        place = f"DMI (CC BY 4.0), {municipalities().get(row.municipality, row.municipality)}"
        return place if row.is_checked else _("%s, not checked yet") % place

    def save_model(self, request: HttpRequest, obj: DegreeDays, form: Any, change: bool) -> None:
        obj.is_typed = obj.is_typed or form.has_changed()
        super().save_model(request, obj, form, change)

    @tool(_("Fetch from DMI"), permission="metering.add_degreedays", on_list=True)
    def fetch(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)

        def act(_values: dict[str, Any]) -> HttpResponseBase:
            stored, troubles = dmi.fetch(utility, timezone.localdate())
            text = spoken([_("Months that are new or changed: %d.") % stored, *troubles])
            self.message_user(request, text, messages.WARNING if troubles else messages.SUCCESS)
            return redirect(admin_url(DegreeDays, "changelist"))

        intro = _(
            "Once a municipality is chosen on the utility's page, the schedule fetches DMI's open "
            "figures (CC BY 4.0) every day. A month that you type or change is never overwritten."
        )
        notes = [pick(row.note) for row in dmi.last_fetches([utility]) if row.note]
        form = forms.Form(posted(request))
        return self.form_page(
            request, _("Fetch from DMI"), form, act, atomic=False, intro=intro, warnings=notes
        )
