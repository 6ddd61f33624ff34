from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils import dateformat
from django.utils.translation import gettext as _

from billing.invoicing.delivery.charts import BarChart, LineChart, Series
from portal.homes import Home, home_page
from portal.insight import cooling
from portal.insight.forecast import forecast_year
from tariffs.common.spreadsheets import spreadsheet_response
from tariffs.engine import Incentive
from tariffs.engine.period import year_name

SURCHARGE, BONUS = "#c2452d", "#3f9a5c"


def measure_name(rule: Incentive | None) -> str:
    return _("Cooling") if rule and rule.measure != "return" else _("Return")


def cooling_chart(
    title: str,
    months: list[cooling.Reading],
    rule: Incentive | None,
    colour: str,
    bonus_limits: Sequence[Decimal | None] = (),
) -> BarChart:
    series = [Series(measure_name(rule), [month.measured_c for month in months], colour)]
    limits = [
        Series(_("Surcharge begins"), [month.limit_c for month in months], SURCHARGE),
        Series(_("Bonus begins"), bonus_limits, BONUS),
    ]
    if list(limits[0].values) == list(limits[1].values):
        limits = [limits[0]._replace(name=_("Limit"))]
    series += (limit for limit in limits if any(limit.values))
    labels = [dateformat.format(month.period.start, "b")[:3] for month in months]
    return LineChart(title, "°C", labels, series)


@home_page("cooling")
def temperatures(request: HttpRequest, home: Home) -> Any:
    if home.agreement is None:
        return {}
    context, (dossier, tenancy) = home.context, home.dossier(home.year.start)
    months = [cooling.cooling_in(context, dossier, tenancy, month) for month in home.year.months()]
    rule = cooling.rule_for(context, tenancy, home.year)
    name = measure_name(rule)
    if "export" in request.GET:
        header = [_("First day"), _("Flow, °C"), _("Return, °C"), f"{name}, °C", _("Limit, °C")]
        return spreadsheet_response(
            "afkoeling", {_("Cooling"): [header, *([m.period.start, *m[1:5]] for m in months)]}
        )
    bonus = [cooling.bonus_limit(context, tenancy, month) for month in months]
    forecast = forecast_year(context, dossier, tenancy, home.year)
    return {
        "year": cooling.cooling_in(context, dossier, tenancy, home.year),
        "measure": name,
        "is_return": not rule or rule.measure == "return",
        "worth": cooling.worth(context, dossier, tenancy, forecast) if forecast and rule else None,
        "months": [month for month in months if month.measured_c],
        "chart": cooling_chart(year_name(home.year), months, rule, home.utility.colour, bonus),
    }
