"""Use by year, month and day."""

from datetime import date
from typing import Any

from django.http import Http404, HttpRequest
from django.utils import dateformat
from django.utils.translation import gettext as _

from billing.invoicing.delivery.charts import COLOURS, BarChart, Series
from portal.homes import Home, home_page
from portal.insight.usage import COMPARISONS, days_of, usage
from tariffs.common.spreadsheets import spreadsheet_response
from tariffs.engine import Period
from tariffs.engine.period import ONE_DAY, add_months, year_name

YEARS_SHOWN = 5


def _asked_day(request: HttpRequest, home: Home) -> date:
    try:
        day = date.fromisoformat(request.GET.get("at", ""))
    except ValueError:
        return min(max(home.today, home.year.start), home.year.last_day)
    if not home.today.year - 30 <= day.year <= home.today.year + 1:
        raise Http404
    return day


def _periods(home: Home, by: str, day: date) -> tuple[str, list[Period], list[str]]:
    """The title, the periods and their labels."""
    year = home.utility.year_of(day)
    if by == "day":
        days = days_of(Period(day.replace(day=1), add_months(day.replace(day=1), 1)))
        return dateformat.format(day, "F Y"), days, [str(one.start.day) for one in days]
    if by == "year":
        years = [home.year.shifted(years=-back) for back in reversed(range(YEARS_SHOWN))]
        years = [one for one in years if home.agreement and home.agreement.held(one)] or [home.year]
        return _("Year by year"), years, [year_name(one) for one in years]
    return (
        year_name(year),
        list(year.months()),
        [dateformat.format(m.start, "b")[:3] for m in year.months()],
    )


@home_page("use")
def use(request: HttpRequest, home: Home) -> Any:
    if home.agreement is None:
        return {}
    by = request.GET.get("by") if request.GET.get("by") in ("year", "day") else "month"
    title, periods, labels = _periods(home, str(by), _asked_day(request, home))
    rows = usage(home, periods)
    names = dict(
        zip(
            COMPARISONS,
            (_("Budget"), _("Last year"), _("Last year, same weather"), _("Similar homes")),
            strict=True,
        )
    )
    if "export" in request.GET:
        header = [_("First day"), _("Last day"), _("Used, MWh"), _("Note"), *names.values()]
        table = (
            [
                r.period.start,
                r.period.last_day,
                r.used.mwh,
                _("calculated") if r.used.calculated else "",
                *r[2:],
            ]
            for r in rows
        )
        return spreadsheet_response("forbrug", {_("Use"): [header, *table]})
    available = {
        key: name
        for key, name in names.items()
        if any(getattr(row, key) is not None for row in rows)
    }
    against = (
        request.GET.get("against")
        if request.GET.get("against") in available
        else next(iter(available), None)
    )
    compared = [getattr(row, against) if against else None for row in rows]
    series = [
        Series(
            _("Your use"),
            [r.used.mwh for r in rows],
            home.utility.colour,
            [r.used.calculated for r in rows],
        )
    ]
    series += [Series(names[against], compared, COLOURS[1])] if against else []
    start, end = periods[0].start, periods[-1].end
    return {
        "by": by,
        "at": start,
        "title": title,
        "has_data": any(row.used.mwh is not None for row in rows),
        "chart": BarChart(title, "MWh", labels, series, label_every=5 if by == "day" else 1),
        "rows": list(zip(labels, rows, compared, strict=True)),
        "comparisons": available,
        "against": against,
        "against_name": names.get(against or ""),
        "before": start - ONE_DAY if by != "year" and home.agreement.moved_in < start else None,
        "after": end if by != "year" and end <= min(home.today, home.year.last_day) else None,
    }
