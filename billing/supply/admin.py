from datetime import date
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply import models
from billing.supply.forms import AgreementForm, PropertyForm, calendar_field
from billing.supply.moves import lock_properties
from billing.supply.situations import Tenancy, property_facts
from tariffs import store
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, link
from tariffs.common.admin.choices import choose, measure_labels
from tariffs.common.admin.scoping import OwnUtilityFilter, current_utility
from tariffs.common.voices import as_validation_error, spoken
from tariffs.engine import Tariff
from tariffs.engine.fact_checks import check_fact

ADDRESS = ("address", ("postcode", "city"))
ORDERING = ("order_no", "account_string")


def _tariff(request: HttpRequest) -> Tariff:
    utility = current_utility(request)
    return store.tariff_of(utility) if utility else Tariff(versions=(), categories={})


def point_to_correction(
    page: admin.ModelAdmin, request: HttpRequest, site: models.Property
) -> None:
    """Changing the register never changes a bill by itself."""
    if site.documents.exists():
        text = link(site, _("See whether it changes a settlement or a budget."), "correct")
        page.message_user(request, text, messages.WARNING)


class AgreementInline(ReadOnly, ScopedInline):
    model = models.Agreement
    fields = ("customer", "property", "moved_in", "moved_out")
    show_change_link = True


@admin.register(models.Customer)
class CustomerAdmin(ScopedAdmin):
    list_display = ("customer_no", "name", "address", "city", "email", "utility")
    list_display_links = ("customer_no", "name")
    list_filter = ("language", ("email", admin.EmptyFieldListFilter))
    list_select_related = ("utility",)
    search_fields = ("customer_no", "name", "second_name", "address", "email", "phone")
    autocomplete_fields = ("payer", "administrator")
    fields = (
        "utility",
        "customer_no",
        ("name", "second_name"),
        "care_of",
        *ADDRESS,
        "country",
        ("email", "phone"),
        "payer",
        "administrator",
        "language",
        "wants_paper",
        "counts_as",
        ("ean_no", "buyer_reference"),
        ORDERING,
        ("bank_reg_no", "bank_account_no"),
    )
    inlines = (AgreementInline,)


class SaleInline(ReadOnly, ScopedInline):
    model = models.Sale
    fields = ("day", "seller")


class ChangeInline(ScopedInline):
    model = models.PropertyChange
    fields = ("valid_from", "area_m2", "business_area_m2", "category", "note")


class FactForm(forms.ModelForm):
    measures: dict[str, Any]

    def clean(self) -> None:
        code, value = self.cleaned_data.get("code"), self.cleaned_data.get("value")
        if code and value is not None:
            with as_validation_error("value"):
                check_fact(code, value, self.measures[code])
        super().clean()


class FactFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        kept = [
            f.cleaned_data for f in self.forms if f.cleaned_data and f not in self.deleted_forms
        ]
        if len({(row.get("code"), row.get("valid_from")) for row in kept}) < len(kept):
            raise forms.ValidationError(_("A fact is given twice for the same day."))


class FactInline(ScopedInline):
    model = models.PropertyFact
    form = FactForm
    formset = FactFormSet

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        formset: Any = super().get_formset(request, obj, **kwargs)
        formset.form.measures = property_facts(_tariff(request))
        choose(formset.form, "code", measure_labels(formset.form.measures))
        return formset


@admin.register(models.Property)
class PropertyAdmin(ScopedAdmin):
    form = PropertyForm
    list_display = (
        "property_no",
        "address",
        "city",
        "category",
        "area_m2",
        "business_area_m2",
        "utility",
    )
    list_display_links = ("property_no", "address")
    list_filter = (("category", OwnUtilityFilter),)
    search_fields = ("property_no", "address", "cadastral_plot", "meters__meter_no")
    autocomplete_fields = ("owner",)
    fields = (
        *("utility", "property_no", *ADDRESS, "category"),
        ("area_m2", "business_area_m2"),
        *("cadastral_plot", "owner", "connected_on", "works_started_on", "fixed_charges_from"),
        "bbr_address",
    )
    inlines: ClassVar[Any] = (AgreementInline, SaleInline, ChangeInline, FactInline)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        point_to_correction(self, request, form.instance)


class OptionInline(ScopedInline):
    model = models.AgreementOption
    fields = ("option", "first_day", "last_day")


class PriceInline(ScopedInline):
    model = models.AgreedPrice
    fields = ("code", "price", "exempt", "first_day", "last_day")

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        formset = super().get_formset(request, obj, **kwargs)
        rules = (rule for version in _tariff(request).versions for rule in version.rules)
        choose(formset.form, "code", {r.code: [r.label, f"({r.code})"] for r in rules})
        return formset


class CurrentFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "current"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return (("yes", _("Current")), ("no", _("Moved out")))

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        ended = {"moved_out__lte": timezone.localdate()}
        return {"yes": queryset.exclude(**ended), "no": queryset.filter(**ended)}.get(
            self.value() or ""
        )


@admin.register(models.Agreement)
class AgreementAdmin(ScopedAdmin):
    form = AgreementForm
    list_display = ("customer", "property", "moved_in", "moved_out", "budget_mwh")
    list_filter = (CurrentFilter, ("options__option", OwnUtilityFilter))
    search_fields = (
        "customer__customer_no",
        "customer__name",
        "property__property_no",
        "property__address",
    )
    autocomplete_fields = ("customer", "property")
    inlines = (OptionInline, PriceInline)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        # Documents hang on the agreement, so it cannot be handed to somebody else.
        if obj is None:
            return ()
        told = [name for name in ("actual_moved_in", "called_off") if getattr(obj, name)]
        return ("customer", "property", *told, *["handed_down"] * bool(self.handed_down(obj)))

    @admin.display(description=_("options that follow the property"))
    def handed_down(self, agreement: models.Agreement) -> str:
        lines = [
            f"{row}: {spoken(row.first_day)} – {spoken(row.last_day or '')}"
            for row in Tenancy.of(agreement).options
            if row.agreement_id != agreement.pk and (row.last_day or date.max) >= agreement.moved_in
        ]
        hint = _("To end one, add it below with its last day.")
        return "\n".join([*lines, str(hint)]) if lines else ""

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        own = ["moved_in", "moved_out", "budget_mwh", "stands_in", "copy_to_owner"]
        own += ORDERING if obj and obj.customer.ean_no else ()
        if (utility := current_utility(request)) and utility.calendars.exists():
            own.insert(3, "calendar")
        return ("customer", "property", *own, *self.get_readonly_fields(request, obj)[2:])

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "calendar" and (utility := current_utility(request)):
            return calendar_field(utility)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        lock_properties(models.Property.objects.filter(pk=obj.property_id))
        super().save_model(request, obj, form, change)
        point_to_correction(self, request, obj.property)
