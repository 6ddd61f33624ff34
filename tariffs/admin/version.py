"""A tariff version's page: its prices at a glance, and copying, publishing and withdrawing."""

from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from tariffs import models, publishing, store
from tariffs.admin.checked import CheckedAdmin
from tariffs.admin.publish_form import PublishForm
from tariffs.common.admin import ScopedInline, link, tool
from tariffs.common.admin.edits import saving_link
from tariffs.common.admin.tools import admin_url
from tariffs.common.inputs import DateInput, posted
from tariffs.common.voices import as_validation_error, spoken
from tariffs.engine import Refusal
from tariffs.engine.period import year_name
from tariffs.engine.text import Kr
from tariffs.estimates import notice_warning
from tariffs.models import TariffVersion
from tariffs.price_sheet import Sheet

PUBLISH = "tariffs.publish_tariffversion"
RULES = (models.Charge, models.Incentive, models.Limit, models.Quantity)


class CopyForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=120)
    valid_from = DateInput(label=_("First day"))

    def __init__(self, source: TariffVersion, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.source = source

    def clean_valid_from(self) -> Any:
        with as_validation_error():
            if late := publishing.start_too_early(
                self.source.utility, self.cleaned_data["valid_from"]
            ):
                raise Refusal(late)
        return self.cleaned_data["valid_from"]


class CorrectionForm(forms.Form):
    valid_from = DateInput(label=_("The right prices hold from"))
    reason = forms.CharField(
        label=_("Reason"),
        max_length=200,
        help_text=_("The customer reads it on the credit note."),
        widget=forms.TextInput({"size": 60}),
    )


class RuleInline(ScopedInline):
    """A rule is added and deleted on a page of its own."""

    fields: ClassVar[Any] = ("rule", "terms")
    readonly_fields = ("rule", "terms")
    classes = ("rules",)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission

    @admin.display(description=_("name"))
    def rule(self, row: Any) -> str:
        return saving_link(admin_url(row), row) if row.pk else ""

    @admin.display(description=_("terms"))
    def terms(self, row: Any) -> str:
        if not row.pk:
            return ""
        if not hasattr(self, "_sheet"):
            self._sheet = sheet_of(row.version)
        version = self._sheet.version
        rules = getattr(version, row._meta.get_field("version").remote_field.related_name)
        item = self._sheet.item(next(rule for rule in rules if rule.code == row.code))
        tiers = [
            [price.range, "→", Kr(price.net) if price.net else "–", "·"]
            for price in item.prices
            if price.range
        ]
        return spoken([*item.terms, *tiers]).rstrip(" ·")


class PriceForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = f"{self.instance}: {field.label}"
        if self.instance.table or self.instance.by_agreement:
            for field in self.fields.values():
                field.widget, field.disabled = forms.HiddenInput(), True


class ChargeInline(RuleInline):
    model = models.Charge
    form = PriceForm
    fields = ("rule", "price", "with_vat", "terms")


class IncentiveInline(RuleInline):
    model = models.Incentive


class LimitInline(RuleInline):
    model = models.Limit


class QuantityInline(RuleInline):
    model = models.Quantity


def sheet_of(version: TariffVersion) -> Sheet:
    stored = store.with_rules(TariffVersion.objects.filter(pk=version.pk))
    tariff = store.tariff_of(version.utility, stored)
    return Sheet(tariff, tariff.versions[0])


@admin.register(TariffVersion)
class VersionAdmin(CheckedAdmin):
    list_display = ("name", "utility", "valid_from", "valid_to", "status", "corrects", "filed")
    list_select_related = ("utility", "corrects", "filing")
    list_filter = ("status",)
    search_fields = ("name", "utility__name")
    fields = ("utility", "name", ("valid_from", "valid_to"), "vat_percent", "note", "status")
    readonly_fields = ("status", "corrects", "corrected_by", "filed")
    actions = None
    save_on_top = True

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = [*super().get_fields(request, obj)]
        if obj and obj.corrects_id:
            fields += ["corrects", "reason"]
        fields += ["filed"] * bool(obj and not obj.is_draft)
        return fields + ["corrected_by"] * bool(obj and self._corrections(obj))

    def _corrections(self, version: TariffVersion) -> list[TariffVersion]:
        return list(version.corrections.filter(status=TariffVersion.Status.PUBLISHED))

    @admin.display(description=_("corrected by"))
    def corrected_by(self, version: TariffVersion) -> str:
        rows = (
            (link(row), spoken(row.valid_from), row.reason) for row in self._corrections(version)
        )
        return format_html_join("", "<div>{} ({}): {}</div>", rows)

    @admin.display(description=_("filed with Forsyningstilsynet"))
    def filed(self, version: TariffVersion) -> str:
        return str(getattr(version, "filing", "–"))

    def get_inlines(self, request: HttpRequest, obj: Any) -> Any:
        if not (obj and self.has_change_permission(request, obj)):
            return ()
        inlines = (ChargeInline, IncentiveInline, LimitInline, QuantityInline)
        return [inline for inline in inlines if inline.model.objects.filter(version=obj).exists()]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request, obj)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        deleted, counts, _permissions, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set(), protected

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return redirect(admin_url(obj))

    response_post_save_change = response_post_save_add

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        context["show_save_and_add_another"] = context["show_save_and_continue"] = False
        version = kwargs.get("obj")
        if version and self.has_change_permission(request, version):
            context["additions"] = [
                (f"{admin_url(model, 'add')}?version={version.pk}", model._meta.verbose_name)
                for model in RULES
            ]
        elif version:
            context["sheet"] = sheet_of(version)
        return super().render_change_form(request, context, *args, **kwargs)

    @tool(_("Copy to a draft"), permission="tariffs.add_tariffversion")
    def copy(self, request: HttpRequest, source: TariffVersion) -> HttpResponseBase:
        year = source.utility.year_of(timezone.localdate()).shifted(years=1)
        initial = {"name": _("Tariff %s") % year_name(year), "valid_from": year.start}

        def act(values: dict[str, Any]) -> HttpResponseBase:
            draft = publishing.copy_to_draft(source, **values)
            return self.done(request, draft, _("Copied from “%s”.") % source)

        form = CopyForm(source, posted(request), initial=initial)
        intro = _("Customers see nothing of a draft until you publish it.")
        return self.form_page(request, _("Copy to a draft"), form, act, row=source, intro=intro)

    @tool(
        _("Correct the prices"),
        permission="tariffs.add_tariffversion",
        when=lambda version: version in store.published(version.utility),
    )
    def correct(self, request: HttpRequest, wrong: TariffVersion) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            draft = publishing.draft_correction(wrong, **values)
            return self.done(request, draft, str(_("Type the right prices, save, and publish.")))

        form = CorrectionForm(posted(request), initial={"valid_from": wrong.valid_from})
        intro = _(
            "This makes a copy for you to correct. It may hold for days that are settled. "
            "You see what it means for the customers before you publish it."
        )
        title, submit = _("Correct the prices"), _("Continue")
        return self.form_page(request, title, form, act, row=wrong, intro=intro, submit=submit)

    # Billing publishes a correction, since it can show the effect.
    @tool(_("Publish"), permission=PUBLISH, when=lambda v: v.is_draft and not v.corrects_id)
    def publish(self, request: HttpRequest, draft: TariffVersion) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            publishing.publish(draft, now=timezone.now())
            return self.done(request, draft, form.outcome())

        form = PublishForm(posted(request), draft)
        sheet = sheet_of(draft)
        warning = notice_warning(
            store.tariff_of(draft.utility), sheet.version, timezone.localdate()
        )
        return self.form_page(
            request,
            _("Publish"),
            form,
            act,
            row=draft,
            intro=_(
                "From its first day, customers are billed by this version. It cannot be changed."
            ),
            template="admin/tariffs/publish.html",
            sheet=sheet,
            **form.figures(),
            warnings=[spoken(warning)] if warning else [],
        )

    @tool(
        _("Withdraw"),
        permission=PUBLISH,
        when=lambda v: v.status == "published" and not hasattr(v, "use"),
    )
    def withdraw(self, request: HttpRequest, version: TariffVersion) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            publishing.withdraw(version)
            return self.done(request, version, str(_("Withdrawn.")))

        intro = _("Nothing is billed by this version yet. Withdrawn, it is kept but never used.")
        form = forms.Form(posted(request))
        return self.form_page(request, _("Withdraw"), form, act, row=version, intro=intro)
