"""The page for the yearly report to BBR."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import bbr as reporting
from billing.invoicing.admin.documents import VIEW, DocumentAdmin
from billing.invoicing.kept import LARGE, Figure
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tables import Table
from tariffs.common.downloads import download
from tariffs.common.voices import spoken
from tariffs.engine import Period
from tariffs.engine.period import year_name
from tariffs.models import Utility

TITLE = _("Report to BBR")
YEARS_BACK = 5


def _report(utility: Utility, today: date, first_year: int) -> reporting.Report:
    return reporting.report_of(utility, reporting.financial_year(utility, first_year), today)


REPORT = Figure("bbr", _report, from_homes=LARGE)


def _chosen_year(request: HttpRequest, utility: Utility, today: date) -> tuple[Period, forms.Form]:
    ended = [utility.financial_year_of(today).shifted(years=-1 - n) for n in range(YEARS_BACK)]
    years = {str(year.start.year): year for year in ended}
    year = years.get(request.GET.get("year", ""), ended[0])
    form = forms.Form(initial={"year": year.start.year, "utility": utility.pk})
    choices = [(key, year_name(days)) for key, days in years.items()]
    form.fields["year"] = forms.ChoiceField(label=_("Financial year"), choices=choices)
    form.fields["utility"] = forms.IntegerField(widget=forms.HiddenInput)
    return year, form


def _findings(utility: Utility, year: Period, report: reporting.Report) -> dict[str, Any]:
    sent = utility.bbr_reports.filter(year_start=year.start).first()
    counts = [
        (_("Lines in the file"), len(report.lines)),
        (_("Of them, corrections to earlier years"), report.corrections),
        (_("Last day"), spoken(reporting.deadline(year))),
        (_("Sent to BBR"), str(sent or "–")),
    ]
    lacks = Table(
        _("Addresses that are left out"),
        (_("Property"), _("Address in BBR"), _("Cause")),
        [(site, site.bbr_address, cause) for site, cause in report.left_out.items()],
        note=_("Open the property, and correct its address or give the one that BBR has."),
    )
    warnings: list[object] = [_("The values for heat are unconfirmed. Ask BBR before you report.")]
    if count := utility.properties.filter(holds__step="settlement").distinct().count():
        warnings.append(_("Properties whose settlement is held, and so is missing: %d.") % count)
    tables = [Table(year_name(year), (_("The report"), _("Status")), counts), lacks]
    return {"warnings": warnings, "tables": tables, "is_sent": bool(sent)}


@DocumentAdmin.add_tool
@tool(TITLE, permission=VIEW, on_list=True, button=False)
def bbr(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    today, may_note = timezone.localdate(), request.user.has_perm("invoicing.add_bbrreport")
    year, form = _chosen_year(request, utility, today)
    if (found := REPORT.for_page(request, utility, today, year.start.year)) is None:
        return self.working(request, TITLE)
    report, seen = found.value, request.POST.get("sent", "")
    if "export" in request.GET:
        return download(report.content, f"{utility.slug}-bbr-{year.start.year}.csv")
    if may_note and seen.isdecimal() and len(seen) < 10:
        reporting.note_sent(utility, year, min(int(seen), report.last_number), today)
    elif may_note and "unsent" in request.POST:
        utility.bbr_reports.filter(year_start=year.start).delete()
    if request.method == "POST":
        return redirect(request.get_full_path())
    return self.page(
        request,
        TITLE,
        template="admin/invoicing/bbr.html",
        subtitle=utility,
        form=form,
        method="get",
        submit=_("Show"),
        more_buttons=[("export", _("Download"))] * bool(report.lines),
        last_number=str(report.last_number) if may_note else None,
        kept_at=found.at,
        **_findings(utility, year, report),
    )
