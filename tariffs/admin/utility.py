"""A utility's own page."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import ImageField
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from tariffs.admin.lists import LISTS
from tariffs.admin.load_form import LoadForm
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.files import loading
from tariffs.files.dumping import dump_utility
from tariffs.models import Utility


class LogoInput(forms.ClearableFileInput):
    """Stored files have no public address to link to."""

    template_name = "admin/tariffs/logo_input.html"


@admin.register(Utility)
class UtilityAdmin(ScopedAdmin):
    list_display = ("name", "slug", "cvr", "year_start_month", "billing_from", "is_demo")
    search_fields = ("name", "slug", "cvr")
    list_filter = ("is_demo",)
    inlines = LISTS
    formfield_overrides = {ImageField: {"widget": LogoInput}}  # noqa: RUF012
    filter_horizontal = ("staff",)
    fieldsets = (
        (
            None,
            {
                "fields": (
                    ("name", "slug"),
                    "cvr",
                    "address",
                    ("postcode", "city"),
                    ("phone", "email"),
                    "website",
                )
            },
        ),
        (
            _("Billing"),
            {
                "fields": (
                    ("year_start_month", "financial_year_month"),
                    "billing_from",
                    ("is_scheduled", "approval"),
                    "payment_days",
                    ("settles_every", "settled_with_rate"),
                    "settle_from_day",
                    ("refund_month", "refund_day"),
                    "co2_kg_per_mwh",
                    "is_demo",
                )
            },
        ),
        (
            _("Payment"),
            {
                "fields": (
                    "fi_creditor_no",
                    ("bank_reg_no", "bank_account_no"),
                    ("bank_bic", "bank_signer_id"),
                    ("pbs_no", "debtor_group"),
                    ("data_supplier_no", "bs_subsystem"),
                    "bs_sends_slips",
                )
            },
        ),
        (
            _("Arrears"),
            {
                "classes": ("collapse",),
                "fields": (
                    ("interest_margin", "interest_fixed"),
                    "interest_monthly",
                    "interest_follows_changes",
                    *(
                        "chases_by_itself",
                        "grace_days",
                        "reminders",
                        "least_arrears",
                        "max_deposit_months",
                    ),
                ),
            },
        ),
        (
            _("Readings and moves"),
            {
                "classes": ("collapse",),
                "fields": (
                    *("base_use_percent", "reading_wait_days", "max_carry_days", "max_gap_days"),
                    *("late_move_day", "municipality", "types_dmi_degree_days"),
                ),
            },
        ),
        (
            _("Vouchers for the books"),
            {
                "classes": ("collapse",),
                "fields": (
                    *("voucher_columns", "voucher_encoding", "voucher_first_no"),
                    *("vat_code", "vat_free_code"),
                ),
            },
        ),
        (
            _("Report to BBR"),
            {
                "classes": ("collapse",),
                "description": _("The values for heat are unconfirmed. Ask BBR before you report."),
                "fields": ("bbr_supplier", "bbr_supply", "bbr_unit"),
            },
        ),
        (
            _("Customer portal"),
            {
                "classes": ("collapse",),
                "fields": ("colour", "logo", ("aconto_down_percent", "aconto_up_percent")),
            },
        ),
        (_("Staff"), {"classes": ("collapse",), "fields": ("staff",)}),
    )

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fixed = loading.FIXED_ONCE_BILLED if obj and obj.has_billed else ()
        return (
            fixed if getattr(request.user, "is_superuser", False) else (*fixed, "staff", "is_demo")
        )

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return super().formfield_for_manytomany(
            db_field, request, queryset=User.objects.filter(is_staff=True), **kwargs
        )

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if not change:
            form.instance.staff.add(request.user)

    @tool(_("Load a sheet or file"), permission="tariffs.add_utility", on_list=True)
    def load(self, request: HttpRequest) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            utility = form.load(confirmed=True)
            utility.staff.add(request.user.pk or 0)
            return self.done(request, utility, _("Loaded from %s.") % form.source.name)

        form = LoadForm(request)
        return self.form_page(request, _("Load a sheet or file"), form, act)

    @tool(_("Download as YAML"), permission="tariffs.view_utility")
    def dump(self, request: HttpRequest, utility: Utility) -> HttpResponseBase:
        file = BytesIO(dump_utility(utility).encode())
        return FileResponse(file, as_attachment=True, filename=f"{utility.slug}.yaml")

    @tool(_("Public prices"), permission="tariffs.view_utility")
    def prices(self, request: HttpRequest, utility: Utility) -> HttpResponseBase:
        return redirect("prices:sheet", utility.slug)
