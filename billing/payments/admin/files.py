"""Files to the banks: Betalingsservice's deliveries, the mandates they go by, and refunds."""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.admin import lacks
from billing.invoicing.admin.documents import CREDIT_WARNINGS
from billing.payments import collecting, refunds
from billing.payments.models import Delivery, Mandate, RefundFile
from billing.supply.admin import CustomerAdmin
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, link, tool
from tariffs.common.admin.scoping import utility_form
from tariffs.common.figures import kr, short_day
from tariffs.common.inputs import DateInput, posted
from tariffs.common.voices import spoken
from tariffs.engine.period import add_months
from tariffs.models import Utility

REFUNDS_PER_FILE = 500  # Each tick is a field, and Django takes 1,000 in one form.
NAMED = 50


class MandateInline(ReadOnly, ScopedInline):
    model = Mandate
    fields = ("number", "started_on", "ended_on")


CREDIT_WARNINGS.append(collecting.in_delivery)
CustomerAdmin.inlines += (MandateInline,)  # type: ignore[assignment]


class BankFileAdmin(ReadOnly, ScopedAdmin):
    list_display: Any = ("__str__", "utility", "made_on", "count", "total")
    fields = ("utility", "made_on", "count", "total")


def _download(file: Delivery | RefundFile, name: str) -> FileResponse:
    return FileResponse(BytesIO(file.content), as_attachment=True, filename=name)


def _creditor(utility: Utility) -> Iterator[lacks.Lack]:
    yield from lacks.empty_fields(utility, "pbs_no", "debtor_group")
    if not utility.data_supplier_no:
        yield from lacks.empty_fields(utility, "cvr")


def _own_account(utility: Utility) -> Iterator[lacks.Lack]:
    yield from lacks.empty_fields(utility, "bank_reg_no", "bank_account_no", "bank_bic")
    if not utility.bank_signer_id:
        yield from lacks.empty_fields(utility, "cvr")


@admin.register(Delivery)
class DeliveryAdmin(BankFileAdmin):
    @tool(_("Make a delivery"), permission="payments.add_delivery", on_list=True)
    def make(self, request: HttpRequest) -> HttpResponseBase:
        today, title = timezone.localdate(), _("Make a delivery")
        if stop := lacks.stop(self, request, title, self.utility_for_new(request), _creditor):
            return stop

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
            title,
            utility_form(request, month=month),
            act,
            intro=intro,
            warnings=lacks.warnings(request, _creditor),
        )

    @tool(_("Download the file"), permission="payments.view_delivery")
    def download(self, request: HttpRequest, delivery: Delivery) -> HttpResponseBase:
        return _download(delivery, f"bs-0601-{delivery.month:%Y-%m}-{delivery.number}.txt")


def _refund_label(refund: refunds.Refund) -> str:
    label = f"{refund.customer}: {kr(refund.amount)} → {refund.account[:4]} {refund.account[4:]}"
    if refund.not_before:
        label += ", " + _("paid on %s") % short_day(refund.not_before)
    return label


def _payable(utility: Utility, credits: refunds.Credits) -> tuple[list[tuple[str, str]], list[str]]:
    """The refunds for one file, and what staff should know about the others."""
    customers = utility.customers.filter(pk__among=credits.ore)
    no_account = Q(bank_reg_no="") | Q(bank_account_no="")
    ready = customers.exclude(no_account)
    choices = [(r.key, _refund_label(r)) for r in credits.refunds(ready[:REFUNDS_PER_FILE])]
    count = ready.count() if len(choices) == REFUNDS_PER_FILE else len(choices)
    notes = [
        link(
            r.customer,
            _("%(customer)s has %(amount)s coming, but no bank account.")
            % {"customer": r.customer, "amount": kr(r.amount)},
        )
        for r in credits.refunds(customers.filter(no_account)[:NAMED])
    ]
    if (unnamed := len(credits.ore) - count - len(notes)) > 0:
        notes.append(_("More who have money coming, but no bank account: %d.") % unnamed)
    if later := count - len(choices):
        notes.append(_("Refunds that come on this page after these: %d.") % later)
    return choices, notes


@admin.register(RefundFile)
class RefundFileAdmin(BankFileAdmin):
    fields = (*BankFileAdmin.fields, "approved_by")  # type: ignore[assignment]

    @tool(_("Approve refunds"), permission="payments.add_refundfile", on_list=True)
    def approve(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)
        if stop := lacks.stop(self, request, _("Approve refunds"), utility, _own_account):
            return stop
        credits = refunds.CREDITS.get(utility, timezone.localdate()).value
        choices, lacking = _payable(utility, credits)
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
