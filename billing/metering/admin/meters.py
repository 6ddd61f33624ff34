from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.metering import models, review, selectors
from billing.metering.changes import change_meter
from billing.metering.consumption import used_in
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample, doubt_about
from billing.metering.suggestions import NO_BASIS, suggest
from billing.supply.admin import PropertyAdmin, point_to_correction
from billing.supply.models import Property
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, tool
from tariffs.common.admin.scoping import OwnUtilityFilter
from tariffs.common.admin.tools import admin_url
from tariffs.common.asking import Asking, odd_day
from tariffs.common.inputs import DateInput, NumberInput, posted
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import pick, spoken
from tariffs.engine import Refusal
from tariffs.engine.period import year_name


class MeterInline(ReadOnly, ScopedInline):
    model = Meter
    fields = ("meter_no", "role", "size_m3h", "unit", "installed_on", "removed_on")
    show_change_link = True


class PastUseInline(ScopedInline):
    model = models.PastUse
    classes = ("collapse",)


PropertyAdmin.inlines += (MeterInline, PastUseInline)


class SwapForm(Asking, forms.ModelForm):
    old: Meter
    day = DateInput(label=_("Date"))
    old_energy = NumberInput(label=_("The old meter's last reading"))
    old_volume_m3 = NumberInput(label=_("Its volume, m³"), required=False)
    new_energy = NumberInput(label=_("The new meter's first reading"))
    new_volume_m3 = NumberInput(label=_("Its volume, m³"), required=False)
    field_order = ("day", "old_energy", "old_volume_m3", "meter_no", "new_energy", "new_volume_m3")

    class Meta:
        model = Meter
        fields = ("meter_no", "unit", "size_m3h", "digits", "e8_scale", "type_name", "year")
        labels = {"meter_no": _("The new meter's number")}  # noqa: RUF012

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        yield from odd_day(values["day"])
        last = Sample(values["day"], values["old_energy"])
        # What the swap refuses outright is not worth asking about.
        if not doubt_about(self.old, last, review.neighbours(self.old, last)[0], None):
            yield review.second_thoughts(self.old, last)


class EstimateForm(Asking, forms.Form):
    meter: Meter
    day = DateInput(label=_("Date"), initial=timezone.localdate)
    energy = NumberInput(
        label=_("Reading"),
        required=False,
        validators=NOT_NEGATIVE,
        help_text=_("Empty: you get a suggestion for that day to accept."),
    )

    def clean(self) -> None:
        if self.errors:
            return
        day, energy = self.cleaned_data["day"], self.cleaned_data["energy"]
        self.suggestion = suggest(self.meter, day) if energy is None else None
        if energy is None and not self.suggestion:
            raise forms.ValidationError({"energy": spoken(NO_BASIS)})
        self.sample = self.suggestion.sample(day) if self.suggestion else Sample(day, energy)
        if cause := review.objection(self.meter, self.sample):
            self.add_error("energy", spoken(cause))

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        yield self.suggestion and self.suggestion.how
        yield from odd_day(values["day"], ahead=1)
        yield review.second_thoughts(self.meter, self.sample)


@admin.register(Meter)
class MeterAdmin(ScopedAdmin):
    list_display = ("meter_no", "property", "size_m3h", "unit", "installed_on", "removed_on", "lot")
    list_filter = (
        "unit",
        "role",
        ("removed_on", admin.EmptyFieldListFilter),
        ("lot", OwnUtilityFilter),
    )
    list_select_related = ("property", "lot")
    search_fields = ("meter_no", "property__property_no", "property__address", "type_name")
    autocomplete_fields = ("property",)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("property",) if obj and obj.settled.exists() else ()

    @tool(_("Readings"), permission="metering.view_reading")
    def readings(self, request: HttpRequest, meter: Meter) -> HttpResponseBase:
        return redirect(f"{admin_url(Reading, 'changelist')}?meter={meter.pk}")

    @tool(_("Add a reading"), permission="metering.add_reading")
    def add_reading(self, request: HttpRequest, meter: Meter) -> HttpResponseBase:
        query = urlencode({**request.GET.dict(), "meter": meter.pk})
        return redirect(f"{admin_url(Reading, 'add')}?{query}")

    @tool(_("Estimate a reading"), permission="metering.add_reading")
    def estimate(self, request: HttpRequest, meter: Meter) -> HttpResponseBase:
        form = EstimateForm(posted(request))
        form.meter = meter

        def act(_values: dict[str, Any]) -> HttpResponseBase:
            reading = review.accept_estimate(meter, *form.sample[:3])
            return self.done(
                request, reading, str(_("The estimate is accepted. The next run uses it."))
            )

        today = suggest(meter, timezone.localdate())
        intro = spoken(today.how) if today else ""
        return self.form_page(request, _("Estimate a reading"), form, act, row=meter, intro=intro)

    @tool(_("Change the meter"), permission="metering.add_meter", when=lambda m: not m.removed_on)
    def swap(self, request: HttpRequest, old: Meter) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            new = Meter(**{name: values[name] for name in SwapForm.Meta.fields})
            last, first = (
                Sample(values["day"], values[f"{side}_energy"], values[f"{side}_volume_m3"])
                for side in ("old", "new")
            )
            change_meter(old, new, last, first)
            return self.done(request, new, _("It replaces meter %s.") % old)

        form = SwapForm(posted(request), initial={"unit": old.unit, "size_m3h": old.size_m3h})
        form.old = old
        return self.form_page(request, _("Change the meter"), form, act, row=old)


@PropertyAdmin.add_tool
@tool(_("Use by month"), permission="metering.view_reading")
def use(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    this_year = site.utility.year_of(timezone.localdate())
    years = [this_year.shifted(years=-back) for back in range(3)]
    logs, terms = selectors.logs_of_property(site), selectors.estimating(site.utility)
    columns = [used_in(logs, [*year.months(), year], terms) for year in years]
    return self.page(
        request,
        _("Use by month"),
        row=site,
        template="admin/metering/use.html",
        years=map(year_name, years),
        rows=list(zip(*columns, strict=True)),
    )


class ReadingForm(Asking, forms.ModelForm):
    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        reading = self.instance
        is_news = {"day", "energy", "status"}.intersection(self.changed_data)
        if is_news and reading.status == Reading.Status.ACCEPTED:
            yield from odd_day(reading.day, ahead=1)
            sample = review.sample_of(reading)
            yield review.second_thoughts(reading.meter, sample, except_pk=reading.pk)

    def clean(self) -> None:
        super().clean()
        values, reading = self.cleaned_data, self.instance
        if self.errors or values["status"] != Reading.Status.ACCEPTED:
            return
        meter = values.get("meter") or reading.meter
        sample = Sample(**{name: values[name] for name in Sample._fields[:-1]})
        if doubt := review.objection(meter, sample, except_pk=reading.pk):
            self.add_error("energy", spoken(doubt))


@admin.register(Reading)
class ReadingAdmin(ScopedAdmin):
    form = ReadingForm
    list_display = ("day", "meter", "value", "volume_m3", "source", "status", "why")
    list_filter = ("status", "source")
    list_select_related = ("meter",)
    search_fields = ("meter__meter_no", "meter__property__address")
    autocomplete_fields = ("meter",)
    actions = ("accept", "reject")
    fields = (
        *("meter", "day", "energy", "volume_m3"),
        ("e8", "e9"),
        ("flow_temp_c", "return_temp_c"),
        *("status", "source", "why"),
    )

    def get_ordering(self, request: HttpRequest) -> tuple[str, ...]:
        """No index has all the town's readings by day, so those come as they were received."""
        is_narrow = request.GET.keys() & {"meter", "q"}
        return ("-day", "-pk") if is_narrow else ("-pk",)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("meter", "source", "why") if obj else ("source", "why")

    def save_model(self, request: HttpRequest, obj: Reading, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if obj.meter.settled.filter(period_end__gte=obj.day).exists():
            point_to_correction(self, request, obj.meter.property)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # A wrong one is rejected, so that importing its file again does not bring it back.
        return False

    @admin.display(description=_("energy"))
    def value(self, reading: Reading) -> str:
        return f"{spoken(reading.energy)} {reading.meter.unit}"

    @admin.display(description=_("doubt"))
    def why(self, reading: Reading) -> str:
        return pick(reading.doubt) if reading.doubt and reading.status != "accepted" else ""

    @admin.action(description=_("Accept the chosen readings"), permissions=["change"])
    def accept(self, request: HttpRequest, readings: QuerySet[Reading]) -> None:
        for reading in readings.exclude(status=Reading.Status.ACCEPTED).order_by("day"):
            try:
                review.accept(reading)
            except Refusal as refusal:
                self.message_user(request, spoken(refusal.messages), messages.ERROR)
            else:
                self.done(request, reading, _("%s is accepted.") % reading)

    @admin.action(description=_("Reject the chosen readings"), permissions=["change"])
    def reject(self, request: HttpRequest, readings: QuerySet[Reading]) -> None:
        for reading in readings.exclude(status=Reading.Status.REJECTED):
            review.reject(reading)
            self.done(request, reading, _("%s is rejected.") % reading)
