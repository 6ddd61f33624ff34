"""Payments from the banks, and the queue of those that did not match."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.imports.models import Kind, Upload
from billing.ledger.models import Entry
from billing.payments import importing, matching
from billing.payments.models import BankLine
from billing.payments.suggestions import suggestions
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.admin.choices import autocomplete
from tariffs.common.admin.scoping import utility_form
from tariffs.common.admin.tools import admin_url
from tariffs.common.inputs import posted
from tariffs.common.voices import pick, spoken

BOOK = "ledger.add_entry"


@admin.register(BankLine)
class BankLineAdmin(ReadOnly, ScopedAdmin):
    list_display = ("day", "amount", "text", "event", "status", "customer", "why")
    list_filter = ("status", "event")
    search_fields = ("text", "=payment_id", "customer__customer_no", "customer__name")
    fields = (
        "day",
        "amount",
        "text",
        "payment_id",
        "file_name",
        "event",
        "status",
        "customer",
        "entry",
        "why",
    )

    @admin.display(description=_("cause"))
    def why(self, line: BankLine) -> str:
        cause = pick(line.cause or {})
        return link(line, cause, "match") if line.status == BankLine.Status.WAITING else cause

    @tool(_("Import a payment file"), permission=BOOK, on_list=True)
    def load(self, request: HttpRequest) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            utility, file = values["utility"], values["file"]
            content = file.read(importing.MAX_BYTES + 1)
            if importing.is_table(content[:100]):
                upload = Upload.objects.create(
                    utility=utility, kind=Kind.PAYMENTS, file=file, name=file.name[:255]
                )
                return redirect(admin_url(upload, "preview"))
            result = importing.import_file(utility, content, file.name)
            for message in result.summary:
                self.message_user(request, spoken(message), messages.SUCCESS)
            for message in result.notes[:20]:
                self.message_user(request, spoken(message), messages.WARNING)
            return redirect(admin_url(BankLine, "changelist"))

        hint = _("Betalingsservice 0602 or 0603, camt.053, camt.054, or the bank's CSV.")
        form = utility_form(request, file=forms.FileField(label=_("File"), help_text=hint))
        return self.form_page(request, _("Import a payment file"), form, act)

    @tool(_("Match"), permission=BOOK, when=lambda line: line.status == BankLine.Status.WAITING)
    def match(self, request: HttpRequest, line: BankLine) -> HttpResponseBase:
        customers = line.utility.customers.all()
        likely = {
            str(c.pk): f"{c}: {spoken(why)}" for c, why in suggestions(line, timezone.localdate())
        }
        form = forms.Form(posted(request))
        form.fields["choice"] = forms.ChoiceField(
            label=_("It is from"),
            widget=forms.RadioSelect,
            choices=[
                *likely.items(),
                ("other", _("The customer below")),
                ("none", _("No customer: do not book it")),
            ],
        )
        form.fields["customer"] = autocomplete(Entry, "customer", customers, required=False)

        def act(values: dict[str, Any]) -> HttpResponseBase | None:
            customer = (
                customers.get(pk=values["choice"])
                if values["choice"] in likely
                else values["customer"]
            )
            if values["choice"] == "other" and customer is None:
                form.add_error("customer", _("This is missing."))
                return None
            matching.resolve(line, None if values["choice"] == "none" else customer)
            return self.done(request, line, line.get_status_display())

        return self.form_page(
            request, _("Match"), form, act, row=line, intro=pick(line.cause or {})
        )
