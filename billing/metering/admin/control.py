"""The pages of meter control."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.metering import control
from billing.metering.models import Lot, Meter, SampledMeter, Sampling
from tariffs.common.admin import ScopedAdmin, ScopedInline, link, tool
from tariffs.common.admin.tables import TABLES, Table, workbook
from tariffs.common.admin.tools import admin_url
from tariffs.common.asking import Asking, odd_day
from tariffs.common.downloads import download
from tariffs.common.figures import short_day
from tariffs.common.inputs import posted


class DueFilter(admin.SimpleListFilter):
    title = _("control")
    parameter_name = "due"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("soon", _("Due within a year"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Lot]) -> QuerySet[Lot]:
        if self.value() is None:
            return queryset
        lots = Lot.objects.filter(pk__in=queryset.values("pk"))
        return queryset.filter(pk__in=control.due(lots, timezone.localdate()))


class DrawForm(forms.Form):
    size = forms.IntegerField(
        label=_("Meters to test"),
        min_value=1,
        help_text=_("Your laboratory's sampling plan gives the number for a lot of this size."),
    )
    spares = forms.IntegerField(label=_("Spares"), min_value=0, initial=2)


@admin.register(Lot)
class LotAdmin(ScopedAdmin):
    list_display = ("name", "size", "due", "standing", "utility")
    list_filter = (DueFilter,)
    search_fields = ("name",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        size = Count("meters", filter=Q(meters__removed_on=None))
        lots = control.with_standing(super().get_queryset(request)).annotate(size=size)
        return lots.order_by(*Lot._meta.ordering or ()).prefetch_related("samplings")

    @admin.display(description=_("meters in service"))
    def size(self, lot: Any) -> int:
        return int(lot.size)

    @admin.display(description=_("due by"))
    def due(self, lot: Any) -> object:
        day = control.due_on(lot)
        return short_day(day) if day else _("The meters have no year") if lot.size else "–"

    @admin.display(description=_("latest sample"))
    def standing(self, lot: Lot) -> str:
        latest = next(iter(lot.samplings.all()), None)
        return link(latest, latest and (latest.get_decision_display() or _("Awaits its decision")))

    @tool(_("Meters"), permission="metering.view_meter")
    def meters(self, request: HttpRequest, lot: Lot) -> HttpResponseBase:
        return redirect(f"{admin_url(Meter, 'changelist')}?lot__id__exact={lot.pk}")

    @tool(_("Draw a sample"), permission="metering.add_sampling")
    def draw(self, request: HttpRequest, lot: Any) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            sampling = control.draw(lot, values["size"], values["spares"], timezone.localdate())
            return self.done(request, sampling, str(_("The sample is drawn at random.")))

        intro = _("Meters in service in the lot: %d.") % lot.size
        form = DrawForm(posted(request))
        return self.form_page(request, _("Draw a sample"), form, act, row=lot, intro=intro)

    @tool(_("Form lots"), permission="metering.add_lot", on_list=True)
    def gather(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)

        def act(_values: dict[str, Any]) -> HttpResponseBase:
            self.message_user(request, _("Lots that got meters: %d.") % control.form_lots(utility))
            return redirect(admin_url(Lot, "changelist"))

        rows = [(name, len(ids)) for name, ids in control.possible_lots(utility).items()]
        return self.form_page(
            request,
            _("Form lots"),
            forms.Form(posted(request)),
            act,
            template=TABLES,
            subtitle=utility,
            intro=_(
                "Meters without a lot are gathered by type and year. Deleting a lot undoes it."
            ),
            tables=[Table(_("Lots to form"), (_("Lot"), _("Meters")), rows)],
        )

    @tool(_("Meters to change"), permission="metering.view_meter", on_list=True)
    def to_change(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)
        heads = (_("Meter"), _("Address"), _("Type"), _("Lot"), _("Last day"), _("Cause"))
        rows = [
            (meter, meter.property.address, meter.type_name, meter.lot, day, cause)
            for meter, day, cause in control.to_change(utility, timezone.localdate())
        ]
        unknown = control.of_unknown_age(utility)
        note = _("Meters with neither lot nor year, which cannot be judged: %d.") % unknown
        table = Table(_("Meters to change"), heads, rows, note=note if unknown else "")
        if "export" in request.POST:
            return download(workbook([table]), f"{utility.slug}-maalerskift.xlsx")
        return self.page(
            request,
            _("Meter control"),
            form=forms.Form(),
            template=TABLES,
            subtitle=utility,
            tables=[table],
            more_buttons=[("export", _("Download spreadsheet"))],
        )


class DrawnInline(ScopedInline):
    model = SampledMeter
    fields = ("which", "address", "is_spare", "result")
    readonly_fields = ("which", "address", "is_spare")
    can_delete = False

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        widget = forms.Select({"aria-label": db_field.verbose_name})
        return super().formfield_for_choice_field(db_field, request, widget=widget, **kwargs)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[SampledMeter]:
        return super().get_queryset(request).select_related("meter__property")

    @admin.display(description=_("meter"))
    def which(self, row: SampledMeter) -> str:
        return link(row.meter)

    @admin.display(description=_("address"))
    def address(self, row: SampledMeter) -> str:
        return row.meter.property.address


class SamplingForm(Asking, forms.ModelForm):
    def doubts(self, values: dict[str, Any]) -> Any:
        if not (values.get("decision") and self.has_changed()):
            return
        yield from odd_day(values["next_on"], ahead=10 * 366)
        # The results are on the same page, and not stored yet.
        results = [
            (row.is_spare, self.data.get(f"drawn-{n}-result", row.result))
            for n, row in enumerate(self.instance.drawn.all())
        ]
        tested = [r for _spare, r in results if r and r != SampledMeter.Result.UNTESTED]
        if values["decision"] == Sampling.Decision.KEEP:
            if (lacking := sum(not spare for spare, _result in results) - len(tested)) > 0:
                yield _("Results that are missing: %d.") % lacking
            if outside := tested.count(SampledMeter.Result.OUTSIDE):
                yield _("Meters outside the limits: %d.") % outside


@admin.register(Sampling)
class SamplingAdmin(ScopedAdmin):
    form = SamplingForm
    list_display = ("__str__", "decision", "next_on")
    list_select_related = ("lot",)
    readonly_fields = ("lot", "drawn_on", "lot_size")
    fields = (readonly_fields, "report", "decision", "grounds", "next_on")
    inlines = (DrawnInline,)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
