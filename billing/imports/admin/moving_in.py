"""The pages for leaving an old system: the parallel run, and its bills as PDFs."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.imports import old_bills
from billing.imports.models import Kind, OldSettlement, Upload
from billing.imports.parallel import PARALLEL_RUN, Comparison, ParallelRun
from billing.imports.tables.files import MB, too_large
from billing.invoicing.admin.mailings import NoticeAdmin
from billing.invoicing.models import Notice, NoticeKind
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tables import TABLES, Table, workbook
from tariffs.common.admin.tools import admin_url
from tariffs.common.downloads import download
from tariffs.common.figures import unit_price
from tariffs.common.inputs import posted
from tariffs.common.voices import pick, spoken
from tariffs.engine.lines import NOTHING

PARALLEL, OLD_BILLS = _("Parallel run"), _("Import old bills")
IN_DETAIL = 50
LARGEST_ZIP_MB = 100


def _notes(row: Comparison) -> str:
    return " ".join(map(pick, (*row.causes, *row.remarks)))


def _line_rows(row: Comparison) -> Iterator[list[object]]:
    for line in row.lines:
        quantity = f"{spoken(line.quantity)} {pick(line.unit)}"
        yield [
            pick(line.name),
            quantity,
            "" if line.kind == "incentive" else unit_price(line.unit_price),
            line.amount,
            pick(line.explanation),
        ]
    yield [_("VAT"), "", "", row.vat, ""]


def _tables(run: ParallelRun, *, for_page: bool) -> Iterator[Table]:
    differing = run.differing
    amounts = [amount for row in run.rows if (amount := row.difference) is not None]
    counts = [
        (_("The same to the øre"), len(run.rows) - len(differing)),
        (_("Differ by at most 1 kr"), sum(0 < abs(amount) <= 1 for amount in amounts)),
        (_("Differ by more"), sum(abs(amount) > 1 for amount in amounts)),
        (_("Cannot be priced"), len(run.rows) - len(amounts)),
        (_("Not in the old system"), len(run.missing)),
        (_("The differences in all, kr"), sum(amounts, NOTHING)),
    ]
    yield Table(_("The outcome"), (_("Settlements"), _("Number of them")), counts)
    heads = (_("Customer"), _("Period"), _("Old system"), _("Here"), _("Difference"), _("Note"))
    rows = [
        (
            r.old.customer,
            str(r.old),
            r.old.total,
            None if r.causes else r.total,
            r.difference,
            _notes(r),
        )
        for r in differing
    ]
    yield Table(_("Differences"), heads, rows, note=_("With VAT, before aconto is deducted."))
    if run.missing:
        lacks = [(a.customer, a.property, days.start, days.last_day) for a, days in run.missing]
        columns = (_("Customer"), _("Property"), _("First day"), _("Last day"))
        yield Table(_("Not in the old system"), columns, lacks)
    line_heads = (_("Item"), _("Quantity"), _("Unit price"), _("Amount"), _("Explanation"))
    explained = [row for row in differing if row.difference]
    if not for_page:
        lines = [[r.old.customer, str(r.old), *line] for r in explained for line in _line_rows(r)]
        yield Table(_("Our lines"), (*heads[:2], *line_heads), lines)
    for row in explained[:IN_DETAIL] if for_page else ():
        sums = zip(heads[2:5], (row.old.total, row.total, row.difference), strict=True)
        old, ours, difference = ([name, "", "", amount, ""] for name, amount in sums)
        title = f"{row.old.customer}, {row.old}"
        yield Table(title, line_heads, list(_line_rows(row)), [ours, old, difference])


class ZipForm(forms.Form):
    file = forms.FileField(
        label=_("Zip file"),
        help_text=_(
            "Name each PDF by customer number and date, as 1001_2023-07-15.pdf, or add a "
            "spreadsheet with the columns Fil, Kundenr and Dato."
        ),
    )
    accept_doubts = forms.BooleanField(
        label=_("Accept the doubts"),
        required=False,
        help_text=_("Also take bills whose first page does not name the customer"),
    )


@admin.register(OldSettlement)
class OldSettlementAdmin(ScopedAdmin):
    list_display = ("customer", "site", "first_day", "last_day", "total")
    list_select_related = ("customer", "site")
    search_fields = ("customer__customer_no", "customer__name")
    readonly_fields = ("customer", "site", "first_day", "last_day")
    fields = (*readonly_fields, "total")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @tool(PARALLEL, permission="imports.view_oldsettlement", on_list=True)
    def compare(self, request: HttpRequest) -> HttpResponseBase:
        if (utility := self.utility_for_new(request)) is None:
            return self.choose_utility(request)
        today = timezone.localdate()
        intro = _(
            "Import a past year's tariff, readings and settlements. That year is then priced "
            "here, and nothing is issued."
        )
        upload = f"{admin_url(Upload, 'add')}?utility={utility.pk}&kind={Kind.OLD_SETTLEMENTS}"
        page: dict[str, Any] = {"intro": intro, "template": TABLES, "subtitle": utility}
        if request.user.has_perm("imports.add_oldsettlement"):
            page["choices"] = [(upload, _("Import the old system's settlements"))]
        if not OldSettlement.objects.filter(customer__utility=utility).exists():
            return self.page(request, PARALLEL, **page)
        if (found := PARALLEL_RUN.for_page(request, utility, today)) is None:
            return self.working(request, PARALLEL)
        tables = list(_tables(found.value, for_page="export" not in request.POST))
        if "export" in request.POST:
            return download(workbook(tables), f"{utility.slug}-parallelkoersel.xlsx")
        page["more_buttons"] = [("export", _("Download spreadsheet"))]
        return self.page(
            request, PARALLEL, form=forms.Form(), tables=tables, kept_at=found.at, **page
        )


@NoticeAdmin.add_tool
@tool(OLD_BILLS, permission="invoicing.add_notice", on_list=True)
def archive(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    tables: list[Table] = []

    def act(values: dict[str, Any]) -> HttpResponseBase | None:
        if values["file"].size > LARGEST_ZIP_MB * MB:
            raise too_large(LARGEST_ZIP_MB * MB)
        how = {"dry_run": "store" not in request.POST, "accept_doubts": values["accept_doubts"]}
        found, is_stored = old_bills.import_old_bills(
            utility, values["file"], timezone.localdate(), **how
        )
        counts = _("New bills: %(new)d. Already there: %(known)d. No PDFs: %(others)d.") % {
            "new": len(found.new),
            "known": found.known,
            "others": len(found.others),
        }
        if is_stored:
            self.log_change(request, utility, f"{OLD_BILLS}. {counts}")
            self.message_user(request, counts)
            return redirect(f"{admin_url(Notice, 'changelist')}?kind__exact={NoticeKind.OLD_BILL}")
        for title, messages in ((_("Faults"), found.faults), (_("Doubts"), found.doubts)):
            tables.extend([Table(title, [_("Cause")], [[m] for m in messages])] * bool(messages))
        rows = [(bill.name, bill.customer, bill.day) for bill in found.new]
        heads = (_("File"), _("Customer"), _("Date"))
        tables.append(Table(_("Nothing is stored yet"), heads, rows, note=counts))
        return None

    return self.form_page(
        request,
        OLD_BILLS,
        ZipForm(posted(request), request.FILES or None),
        act,
        atomic=False,
        subtitle=utility,
        template=TABLES,
        tables=tables,
        intro=_("Customers find them in the portal. Nothing is sent or booked."),
        submit=_("Check the file"),
        more_buttons=[("store", _("Import the file"))],
    )


@admin.action(description=_("Remove the chosen bills from the old system"), permissions=["remove"])
def remove_old_bills(self: ScopedAdmin, request: HttpRequest, notices: QuerySet[Notice]) -> None:
    self.message_user(request, _("Old bills removed: %d.") % old_bills.remove(notices))


NoticeAdmin.actions = (remove_old_bills,)  # type: ignore[misc]
