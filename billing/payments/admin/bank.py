"""Files to and from the banks, and the queue of payments that did not match."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.imports.models import Kind, Upload
from billing.ledger.models import Entry
from billing.payments import collecting, importing, matching, refunds
from billing.payments.models import BankLine, Delivery, Mandate, RefundFile
from billing.supply.admin import CustomerAdmin
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, link, tool
from tariffs.common.admin.choices import autocomplete
from tariffs.common.admin.scoping import utility_field
from tariffs.common.admin.tools import admin_url, posted
from tariffs.common.figures import kr
from tariffs.common.inputs import DateInput
from tariffs.common.voices import pick, spoken
from tariffs.engine.period import add_months

BOOK = "ledger.add_entry"


class MandateInline(ReadOnly, ScopedInline):
    model = Mandate
    fields = ("number", "started_on", "ended_on")


CustomerAdmin.inlines += (MandateInline,)  # type: ignore[assignment]


def utility_form(request: HttpRequest, data: Any, **fields: forms.Field) -> forms.Form:
    form = forms.Form(data, request.FILES or None)
    form.fields |= {"utility": utility_field(request), **fields}
    return form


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
        form = utility_form(
            request, posted(request), file=forms.FileField(label=_("File"), help_text=hint)
        )
        return self.form_page(request, _("Import a payment file"), form, act)

    @tool(_("Match"), permission=BOOK, when=lambda line: line.status == BankLine.Status.WAITING)
    def match(self, request: HttpRequest, line: BankLine) -> HttpResponseBase:
        customers = line.utility.customers.all()
        likely = {
            str(c.pk): f"{c}: {spoken(why)}"
            for c, why in matching.suggestions(line, timezone.localdate())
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


class BankFileAdmin(ReadOnly, ScopedAdmin):
    list_display: Any = ("__str__", "utility", "made_on", "count", "total")
    fields = ("utility", "made_on", "count", "total")


def _download(file: Delivery | RefundFile, name: str) -> FileResponse:
    return FileResponse(BytesIO(file.content), as_attachment=True, filename=name)


@admin.register(Delivery)
class DeliveryAdmin(BankFileAdmin):
    @tool(_("Make a delivery"), permission="payments.add_delivery", on_list=True)
    def make(self, request: HttpRequest) -> HttpResponseBase:
        today = timezone.localdate()

        def act(values: dict[str, Any]) -> HttpResponseBase:
            delivery = collecting.make_delivery(
                values["utility"], values["month"].replace(day=1), today
            )
            if warning := collecting.deadline_warning(delivery.month, today):
                self.message_user(request, spoken(warning), messages.WARNING)
            return self.done(request, delivery, str(_("The file is ready to download.")))

        month = DateInput(
            label=_("Claims due in the month of"), initial=add_months(today.replace(day=1), 1)
        )
        intro = _("It takes the month's open claims that no earlier delivery has.")
        return self.form_page(
            request,
            _("Make a delivery"),
            utility_form(request, posted(request), month=month),
            act,
            intro=intro,
        )

    @tool(_("Download the file"), permission="payments.view_delivery")
    def download(self, request: HttpRequest, delivery: Delivery) -> HttpResponseBase:
        return _download(delivery, f"bs-0601-{delivery.month:%Y-%m}-{delivery.number}.txt")


@admin.register(RefundFile)
class RefundFileAdmin(BankFileAdmin):
    fields = (*BankFileAdmin.fields, "approved_by")  # type: ignore[assignment]

    @tool(_("Approve refunds"), permission="payments.add_refundfile", on_list=True)
    def approve(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)
        due = refunds.refunds_due(utility, timezone.localdate())
        choices = [
            (r.key, f"{r.customer}: {kr(r.amount)} → {r.account[:4]} {r.account[4:]}")
            for r in due
            if r.account
        ]
        lacking = [
            link(
                r.customer,
                _("%(customer)s has %(amount)s coming, but no bank account.")
                % {"customer": r.customer, "amount": kr(r.amount)},
            )
            for r in due
            if not r.account
        ]
        if not choices:
            return self.page(
                request,
                _("Approve refunds"),
                intro=_("There is nothing to pay out."),
                warnings=lacking,
            )
        form = forms.Form(posted(request))
        form.fields["refunds"] = forms.MultipleChoiceField(
            label=_("Pay out"),
            choices=choices,
            initial=[key for key, _label in choices],
            widget=forms.CheckboxSelectMultiple,
            error_messages={
                "invalid_choice": _("The figures have changed since you saw them. Look again.")
            },
        )

        def act(values: dict[str, Any]) -> HttpResponseBase:
            file = refunds.pay_out(
                utility, set(values["refunds"]), timezone.localtime(), request.user.pk
            )
            return self.done(request, file, str(_("The file is ready to download.")))

        return self.form_page(request, _("Approve refunds"), form, act, warnings=lacking)

    @tool(_("Download the file"), permission="payments.view_refundfile")
    def download(self, request: HttpRequest, file: RefundFile) -> HttpResponseBase:
        return _download(file, f"pain001-{file.pk}.xml")
