from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminDateWidget
from django.db import transaction
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.invoicing import dispatch, runs
from billing.invoicing.models import Hold, Run
from billing.metering import review, selectors
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.admin.scoping import utility_field
from tariffs.common.admin.tools import admin_url, posted
from tariffs.common.inputs import NumberInput
from tariffs.common.voices import pick, spoken
from tariffs.engine import Refusal
from tariffs.models import TariffVersion
from tariffs.models.utility import NOT_NEGATIVE


class StartForm(forms.Form):
    utility = forms.Field()
    day = forms.DateField(
        label=_("Billing date"), widget=AdminDateWidget, initial=timezone.localdate
    )

    def clean_day(self) -> Any:
        if self.cleaned_data["day"] > timezone.localdate():
            raise forms.ValidationError(_("A bill cannot be dated in the future."))
        return self.cleaned_data["day"]


@admin.register(Run)
class RunAdmin(ReadOnly, ScopedAdmin):
    list_display = ("day", "utility", "started_at", "progress", "issued")
    fields = list_display

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        return (
            super()
            .get_queryset(request)
            .annotate(
                chunk_count=Count("chunks"),
                done_count=Count("chunks", filter=Q(chunks__done=True)),
                issued_count=Sum("chunks__issued", default=0),
            )
        )

    @admin.display(description=_("progress"))
    def progress(self, run: Any) -> str:
        return format_html(
            '<progress value="{}" max="{}"></progress>', run.done_count, run.chunk_count
        )

    @admin.display(description=_("documents issued"))
    def issued(self, run: Any) -> int:
        return int(run.issued_count)

    @tool(_("Start a billing run"), permission="invoicing.add_run", on_list=True)
    def start(self, request: HttpRequest) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            run = runs.create_run(values["utility"], values["day"])
            transaction.on_commit(lambda: dispatch.start(run))
            return self.done(request, run, str(_("The run is started.")))

        form = StartForm(posted(request))
        form.fields["utility"] = utility_field(request)
        intro = _("All rates and settlements that are ready are issued. Nothing is billed twice.")
        return self.form_page(request, _("Start a billing run"), form, act, intro=intro)


class EstimateForm(forms.Form):
    energy = NumberInput(label=_("Reading"), validators=NOT_NEGATIVE)
    volume_m3 = NumberInput(label=_("Its volume, m³"), required=False, validators=NOT_NEGATIVE)


@admin.register(Hold)
class HoldAdmin(ReadOnly, ScopedAdmin):
    list_display = ("who", "step", "why", "since", "where")
    list_filter = ("step", "waiting")
    list_select_related = ("site__utility", "agreement__customer", "meter")
    search_fields = (
        "agreement__customer__customer_no",
        "agreement__customer__name",
        "site__address",
    )
    fields = ("who", "site", "step", "why", "since", "where")

    @admin.display(description=_("customer"))
    def who(self, hold: Hold) -> str:
        return str(hold.agreement.customer if hold.agreement else hold.site)

    @admin.display(description=_("cause"))
    def why(self, hold: Hold) -> str:
        return pick(hold.cause)

    @admin.display(description=_("mend it"))
    def where(self, hold: Hold) -> str:
        text = hold.get_mend_display()
        if hold.mend == Hold.Mend.TARIFF:
            versions = f"{admin_url(TariffVersion, 'changelist')}?utility={hold.site.utility_id}"
            return format_html('<a href="{}">{}</a>', versions, text)
        rows = {"utility": hold.site.utility, "agreement": hold.agreement, "meter": hold.meter}
        mend = link(rows.get(hold.mend) or hold.site, text)
        if hold.missing_day:
            return format_html("{}<br>{}", mend, link(hold, _("Accept an estimate"), "estimate"))
        return mend

    @tool(
        _("Accept an estimate"),
        permission="metering.add_reading",
        when=lambda hold: hold.missing_day,
    )
    def estimate(self, request: HttpRequest, hold: Any) -> HttpResponseBase:
        meter, day = hold.meter, hold.missing_day
        log, initial = selectors.logs_of([meter])[meter.pk], {}
        with suppress(Refusal):
            point = log.estimate(day, selectors.climate_of(meter.utility))
            initial = {"energy": log.shown(point.energy), "volume_m3": point.volume_m3}

        def act(values: dict[str, Any]) -> HttpResponseBase:
            reading = review.accept_estimate(meter, day, **values)
            return self.done(
                request, reading, str(_("The estimate is accepted. The next run uses it."))
            )

        intro = _(
            "Meter %(meter)s on %(day)s, in %(unit)s. Any figure shown is by degree days."
        ) % {
            "meter": meter,
            "day": spoken(day),
            "unit": meter.unit,
        }
        form = EstimateForm(posted(request), initial=initial)
        return self.form_page(request, _("Accept an estimate"), form, act, row=hold, intro=intro)
