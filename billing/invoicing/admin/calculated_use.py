"""Replacing what a meter counted with a calculated use. The form shows the effect first."""

from collections.abc import Iterator
from copy import copy
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.corrections import effects_of
from billing.metering import registers, review
from billing.metering.admin import MeterAdmin
from billing.metering.calculating import calculate
from billing.metering.models import CalculatedUse, Meter, Reading
from billing.metering.registers import Sample
from billing.supply.admin import point_to_correction
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.asking import Asking
from tariffs.common.inputs import NumberInput
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import in_all_languages, pick, spoken
from tariffs.engine import Period, say

_IF_UNREAD = _("Only if that day has no reading.")


class CalculatedUseForm(Asking, forms.ModelForm):
    energy = NumberInput(
        label=_("Calculated use"),
        required=False,
        validators=NOT_NEGATIVE,
        help_text=_("In the meter's unit. Empty: from an earlier year and the degree days."),
    )
    start = NumberInput(
        label=_("The meter showed, on the first day"),
        required=False,
        validators=NOT_NEGATIVE,
        help_text=_IF_UNREAD,
    )
    end = NumberInput(
        label=_("And on the day after the last"),
        required=False,
        validators=NOT_NEGATIVE,
        help_text=_IF_UNREAD,
    )

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        values = self.cleaned_data
        meter = self.meter = values.get("meter") or self.instance.meter
        if not values["first_day"] <= values["last_day"] < timezone.localdate():
            return self.add_error("last_day", _("Give a day from the first day until yesterday."))
        span = Period.through(values["first_day"], values["last_day"])
        if span.clip(meter.installed_on, meter.removed_on) != span:
            return self.add_error("first_day", _("The meter was not in place on all these days."))
        others = meter.calculated.exclude(pk=self.instance.pk)
        if other := next((row for row in others if row.period.overlap(span)), None):
            return self.add_error("first_day", _("%s has some of these days.") % other)
        self.unread: list[Sample] = []
        first, last = self._shown("start", span.start), self._shown("end", span.end)
        if first and last:
            self.counted = registers.advance(meter, first.energy, last.energy)
            if self.counted is None:
                return self.add_error("end", _("It is below the first. Register a meter change."))
            self._calculate(span)
        return None

    def _shown(self, name: str, day: date) -> Sample | None:
        """Without a reading at each end, nobody can tell how much of the count is replaced."""
        given = self.cleaned_data[name]
        if known := self.meter.readings.filter(day=day, status=Reading.Status.ACCEPTED).first():
            if given in (None, known.energy):
                return review.sample_of(known)
            cause = say("The meter is read on {day}: {energy}.", day=day, energy=known.energy)
        elif given is None:
            cause = say("There is no reading for {day}. Say what the meter showed.", day=day)
        elif not (cause := review.objection(self.meter, Sample(day, given))):  # type: ignore[assignment]
            self.unread.append(Sample(day, given))
            return self.unread[-1]
        self.add_error(name, spoken(cause))
        return None

    def _calculate(self, span: Period) -> None:
        values, found = self.cleaned_data, calculate(self.meter, span)
        if values["energy"] is None and found is None:
            return self.add_error("energy", _("There is no sound year to go by. Give the use."))
        if found and values["energy"] in (None, found.energy):
            values["energy"], self.how = found.energy, [found.how]
        else:
            self.how = [say("The utility has assessed it.")]
        if found and found.volume_m3 and found.energy and values["volume_m3"] is None:
            values["volume_m3"] = round(found.volume_m3 * values["energy"] / found.energy, 2)
        self.instance.how = in_all_languages(self.how)
        if not values["reason"].endswith((".", "!")):
            values["reason"] = values["reason"][:199] + "."
        return None

    def _post_clean(self) -> None:
        if not self.errors:  # Otherwise the use may be left uncalculated.
            super()._post_clean()  # type: ignore[misc]

    def store(self, row: CalculatedUse) -> None:
        for sample in self.unread:
            review.accept_estimate(self.meter, sample.day, sample.energy, None)
        row.save()

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        yield say(
            "{energy} {unit} is billed in place of the {counted} {unit} that the meter counted.",
            energy=values["energy"],
            counted=self.counted,
            unit=self.meter.unit,
        )
        yield from self.how
        site, today = self.meter.property, timezone.localdate()
        yield from effects_of(lambda: self.store(copy(self.instance)), site, today)


@admin.register(CalculatedUse)
class CalculatedUseAdmin(ScopedAdmin):
    form = CalculatedUseForm
    list_display = ("meter", "meter__property", "first_day", "last_day", "energy", "reason")
    list_select_related = ("meter__property",)
    search_fields = ("meter__meter_no", "meter__property__address")
    autocomplete_fields = ("meter",)
    ordering = ("-pk",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        asked = ("meter", "first_day", "last_day", "reason", "energy", "volume_m3")
        may_change = obj is None or self.has_change_permission(request, obj)
        return (*asked, *("start", "end") * may_change, *("basis",) * bool(obj))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("meter", "basis") if obj else ()

    @admin.display(description=_("Basis"))
    def basis(self, row: CalculatedUse) -> str:
        return pick(row.how)

    def save_model(self, request: HttpRequest, obj: CalculatedUse, form: Any, change: bool) -> None:
        form.store(obj)
        point_to_correction(self, request, obj.meter.property)

    def delete_model(self, request: HttpRequest, obj: CalculatedUse) -> None:
        super().delete_model(request, obj)
        point_to_correction(self, request, obj.meter.property)


@MeterAdmin.add_tool
@tool(_("The meter was wrong"), permission="metering.add_calculateduse")
def was_wrong(self: ScopedAdmin, request: HttpRequest, meter: Meter) -> HttpResponseBase:
    query = urlencode({**request.GET.dict(), "meter": meter.pk})
    return redirect(f"{admin_url(CalculatedUse, 'add')}?{query}")
