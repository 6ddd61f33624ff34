"""The page for the yearly report to BBR."""

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import bbr as reporting
from billing.invoicing.admin.documents import VIEW, DocumentAdmin
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tables import Table, download
from tariffs.common.voices import spoken
from tariffs.engine.period import year_name

TITLE = _("Report to BBR")
YEARS_BACK = 6


@DocumentAdmin.add_tool
@tool(TITLE, permission=VIEW, on_list=True, button=False)
def bbr(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    today = timezone.localdate()
    ended = [utility.financial_year_of(today).shifted(years=-n) for n in range(1, YEARS_BACK)]
    years = {str(year.start.year): year for year in ended}
    year = years.get(request.GET.get("year", ""), ended[0])
    form = forms.Form(initial={"year": year.start.year, "utility": utility.pk})
    choices = [(key, year_name(days)) for key, days in years.items()]
    form.fields["year"] = forms.ChoiceField(label=_("Financial year"), choices=choices)
    form.fields["utility"] = forms.IntegerField(widget=forms.HiddenInput)
    sent, may_note = (
        utility.bbr_reports.filter(year_start=year.start),
        request.user.has_perm("invoicing.add_bbrreport"),
    )
    report = reporting.report_of(utility, year, today)
    if "export" in request.GET:
        return download(report.content, f"{utility.slug}-bbr-{year.start.year}.csv")
    if may_note and request.method == "POST":
        seen = request.POST.get("sent", "")
        if seen.isdecimal() and len(seen) < 10:
            reporting.note_sent(utility, year, min(int(seen), report.last_number), today)
        elif "unsent" in request.POST:
            sent.delete()
        return redirect(request.get_full_path())
    counts = [
        (_("Lines in the file"), len(report.lines)),
        (_("Of them, corrections to earlier years"), report.corrections),
        (_("Last day"), spoken(reporting.deadline(year))),
        (_("Sent to BBR"), str(sent.first() or "–")),
    ]
    lacks = [(site, site.bbr_address, cause) for site, cause in report.left_out.items()]
    warnings: list[object] = [_("The values for heat are unconfirmed. Ask BBR before you report.")]
    if count := utility.properties.filter(holds__step="settlement").distinct().count():
        warnings.append(_("Properties whose settlement is held, and so is missing: %d.") % count)
    return self.page(
        request,
        TITLE,
        template="admin/invoicing/bbr.html",
        subtitle=utility,
        form=form,
        method="get",
        submit=_("Show"),
        more_buttons=[("export", _("Download"))] * bool(report.lines),
        warnings=warnings,
        tables=[
            Table(year_name(year), (_("The report"), _("Status")), counts),
            Table(
                _("Addresses that are left out"),
                (_("Property"), _("Address in BBR"), _("Cause")),
                lacks,
                note=_("Open the property, and correct its address or give the one that BBR has."),
            ),
        ],
        last_number=str(report.last_number) if may_note else None,
        is_sent=sent.exists(),
    )
