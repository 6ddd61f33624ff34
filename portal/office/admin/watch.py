"""The watch lists' page, and each list as a spreadsheet."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from billing.metering.admin import MeterAdmin
from portal.office.watch import cooling, missing
from portal.office.watch.kept import LISTING, REFERENCES_C, Rows
from portal.office.watch.lists import LISTS, Column
from portal.office.watch.rows import Row
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.scoping import utilities_of
from tariffs.common.admin.tools import main_url
from tariffs.common.figures import short_day
from tariffs.common.spreadsheets import spreadsheet_response
from tariffs.common.voices import voice
from tariffs.engine.period import year_name

TITLE = _("Watch lists")


def _chosen(request: HttpRequest, name: str, choices: dict[str, Any], default: object = "") -> str:
    """The page shows what is chosen, so an outdated link can fall back on the default."""
    wanted = (request.GET.get(name), str(default), *choices)
    return next(key for key in wanted if key in choices)


def _shown(column: Column, row: Row) -> object:
    value = column.of(row)
    if value is None:
        return "–"
    if column.places is None:
        return short_day(value) if isinstance(value, date) else value
    return voice().number(Decimal(value), min_places=column.places, max_places=column.places)


@MeterAdmin.add_tool
@tool(TITLE, permission="metering.view_reading", on_list=True)
def watch(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    utilities = {str(utility.pk): utility for utility in utilities_of(request)}
    if not utilities:
        return self.page(request, TITLE, intro=_("There is no utility yet."))
    today, key = timezone.localdate(), _chosen(request, "list", LISTS)
    watched, utility = LISTS[key], utilities[_chosen(request, "utility", utilities)]
    selects: list[tuple[str, Any, dict[str, Any], str]] = []
    if len(utilities) > 1:
        selects.append(("utility", _("Utility"), utilities, str(utility.pk)))
    term = 0
    rule, name = watched.rule, f"{utility.slug}-{slugify(watched.title, True)}"
    if key == "year_end":
        years = {str(year.start.year): year for year in missing.ended_years(utility, today)}
        year = _chosen(request, "year", years)
        selects.append(
            ("year", _("Heating year"), {k: year_name(y) for k, y in years.items()}, year)
        )
        term = int(year)
    if key == "cooling":
        references = {str(degrees): f"{degrees} °C" for degrees in REFERENCES_C}
        reference = _chosen(request, "reference", references, cooling.REFERENCE_C)
        selects.append(("reference", _("Reference cooling"), references, reference))
        rule, term = rule % {"reference": reference}, int(reference)
    if request.method == "POST":
        LISTING.renew(utility, today, key, term)
        return redirect(request.get_full_path())
    listing, kept_at = LISTING.get(utility, today, key, term)
    found: Any = Rows(listing, utility, today)
    if "export" in request.GET:
        return spreadsheet_response(
            f"{name}-{today}", {str(watched.title): watched.table(found[:])}
        )
    rows = Paginator(found, self.list_per_page).get_page(request.GET.get("page"))
    return self.page(
        request,
        TITLE,
        template="office/watch.html",
        lists=LISTS,
        key=key,
        term=term,
        utility=utility,
        watched=watched,
        rule=rule,
        selects=selects,
        rows=rows,
        lines=[
            (
                row,
                row.customer and main_url(row.customer),
                [(column, _shown(column, row)) for column in watched.columns],
            )
            for row in rows
        ],
        quiet_since=listing.quiet_since,
        kept_at=kept_at,
    )
