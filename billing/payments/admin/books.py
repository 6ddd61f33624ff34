"""The year-end report, and the vouchers for the bookkeeping system."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.ledger.admin import EntryAdmin
from billing.payments.admin.reports import VIEW, PeriodForm
from billing.payments.books import statement, vouchers, year_end
from billing.payments.models import Voucher
from billing.payments.reports import OVERVIEW
from tariffs.common.admin import ReadOnly, ScopedAdmin, tool
from tariffs.common.admin.tables import TABLES, Table
from tariffs.common.asking import Asking, odd_day
from tariffs.common.downloads import download
from tariffs.common.inputs import posted
from tariffs.common.voices import as_validation_error, spoken
from tariffs.engine import Period, Refusal
from tariffs.engine.period import ONE_DAY, add_months
from tariffs.models import Utility

YEAR_END = _("Year-end report")
CLOSE = "payments.add_closing"


class ReportForm(PeriodForm):
    utility = forms.IntegerField(widget=forms.HiddenInput)

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            with as_validation_error():
                year_end.check_period(self.period, timezone.localdate())


@EntryAdmin.add_tool
@tool(YEAR_END, permission=VIEW, on_list=True)
def result(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    today = timezone.localdate()
    year = utility.financial_year_of(today).shifted(years=-1)
    usual = {"first_day": year.start, "last_day": year.last_day}
    form = ReportForm({**usual, **request.GET.dict(), "utility": utility.pk})
    page: dict[str, Any] = {"form": form, "method": "get", "submit": _("Show"), "template": TABLES}
    page["subtitle"] = utility
    if not form.is_valid():
        return self.page(request, YEAR_END, **page)
    terms = str(form.period.start), str(form.period.last_day)
    if (found := year_end.YEAR_END.for_page(request, utility, today, *terms)) is None:
        return self.working(request, YEAR_END)
    report, page["kept_at"] = found.value, found.at
    name = f"{utility.slug}-regnskab-{form.period.last_day}"
    if "export" in request.GET:
        return download(statement.spreadsheet_of(utility, report), f"{name}.xlsx")
    if "pdf" in request.GET:
        return download(statement.pdf_of(utility, report), f"{name}.pdf")
    may_close = request.user.has_perm(CLOSE) and form.period.last_day < today
    if may_close and request.method == "POST":
        _close(self, request, utility, report)
        return redirect(request.get_full_path())
    return self.page(
        request,
        YEAR_END,
        **page | {"template": "admin/payments/year_end.html"},
        warnings=list(statement.warnings(utility, report)),
        tables=list(statement.tables(utility, report)),
        more_buttons=[("export", _("Download spreadsheet")), ("pdf", _("Download PDF"))],
        accrual=str(report.accrual) if may_close else None,
        is_closed=utility.closings.filter(last_day=form.period.last_day).exists(),
    )


def _close(
    page: ScopedAdmin, request: HttpRequest, utility: Utility, report: year_end.YearEnd
) -> None:
    if "open" in request.POST:
        utility.closings.filter(last_day=report.income.period.last_day).delete()
        text = _("The year to %s is opened again.")
    elif request.POST.get("close") == str(report.accrual):
        year_end.close(utility, report)
        text = _("The year to %s is closed.")
    else:
        page.message_user(request, _("The figures have changed. Look again."), messages.WARNING)
        return
    page.log_change(request, utility, text % spoken(report.income.period.last_day))
    page.message_user(request, text % spoken(report.income.period.last_day))


class VoucherForm(Asking, PeriodForm):
    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        if "hand_over" in self.data:
            yield from odd_day(values["last_day"])


def _table(rows: list[vouchers.Row]) -> Table:
    heads = (_("Account"), _("Text"), _("Amount"), _("VAT code"))
    return Table(_("The voucher's rows"), heads, rows, note=_("Debit is positive."))


@admin.register(Voucher)
class VoucherAdmin(ReadOnly, ScopedAdmin):
    main_page = "rows"
    list_display = ("number", "first_day", "last_day", "made_on", "withdrawn_on", "utility")
    fields = ("number", ("first_day", "last_day"), "made_on", "withdrawn_on")

    @tool(_("Make a voucher"), permission="payments.add_voucher", on_list=True)
    def make(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)
        today = timezone.localdate()
        first = vouchers.next_first_day(utility) or add_months(today.replace(day=1), -1)
        month_end = today.replace(day=1) - ONE_DAY
        last = month_end if first <= month_end else max(first, today)
        form = VoucherForm(posted(request) or {"first_day": first, "last_day": last})
        page: dict[str, Any] = {"template": TABLES, "submit": _("Show"), "subtitle": utility}
        # A large town's sums take a moment, so they wait until they are asked for.
        is_asked = request.method == "POST" or not OVERVIEW.is_kept_for(utility)
        if is_asked and (form.is_valid() or form.non_field_errors()):
            try:
                if form.is_valid() and "hand_over" in request.POST:
                    return self._hand_over(request, utility, form.period)
                proposal = vouchers.propose(utility, form.period)
            except Refusal as refusal:
                page["warnings"] = [spoken(refusal.messages)]
            else:
                page |= {"warnings": map(spoken, proposal.notes), "tables": [_table(proposal.rows)]}
                page["more_buttons"] = [("hand_over", _("Make the voucher"))] * bool(
                    proposal.entry_ids
                )
        intro = _("It takes what the books have not had: these days, and what is dated back.")
        return self.page(request, _("Make a voucher"), form=form, intro=intro, **page)

    def _hand_over(
        self, request: HttpRequest, utility: Utility, period: Period
    ) -> HttpResponseBase:
        voucher, notes = vouchers.hand_over(utility, period, timezone.localdate())
        if voucher is None:
            self.message_user(request, _("The books have had all of it."), messages.WARNING)
            return redirect(self._back(request, None))
        text = spoken([_("The voucher is made. Download it, and import it once."), *notes])
        return self.done(request, voucher, text)

    @tool(_("The voucher's rows"), permission="payments.view_voucher", button=False)
    def rows(self, request: HttpRequest, voucher: Voucher) -> HttpResponseBase:
        withdrawn = [_("It is withdrawn, and must not be booked.")] * bool(voucher.withdrawn_on)
        return self.page(
            request,
            _("Voucher %s") % voucher,
            template=TABLES,
            warnings=withdrawn,
            choices=self.buttons(request, voucher),
            tables=[_table(vouchers.rows_of(voucher))],
        )

    @tool(_("Download"), permission="payments.view_voucher", when=lambda v: not v.withdrawn_on)
    def file(self, request: HttpRequest, voucher: Voucher) -> HttpResponseBase:
        return download(
            vouchers.file_of(voucher), f"{voucher.utility.slug}-bilag-{voucher.number}.csv"
        )

    @tool(_("Withdraw"), permission="payments.add_voucher", when=lambda v: not v.withdrawn_on)
    def withdraw(self, request: HttpRequest, voucher: Voucher) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            vouchers.withdraw(voucher, timezone.localdate())
            return self.done(request, voucher, str(_("Withdrawn.")))

        intro = _(
            "Only if it was never booked, or you have deleted it in the books. Its entries then "
            "go into the next voucher for their days."
        )
        form = forms.Form(posted(request))
        return self.form_page(request, _("Withdraw"), form, act, row=voucher, intro=intro)
