from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from billing.invoicing.delivery.charts import Course, courses
from billing.ledger.open_items import account_of
from billing.payments import reports
from billing.payments.ways import Ways
from billing.supply.situations import Tenancy
from portal.homes import Home, home_page
from portal.insight.dues import to_pay
from portal.insight.kept import forecast_if_kept, fresh_forecast, kept_forecast
from portal.views.owned import owned_by
from tariffs.engine import Period, Refusal
from tariffs.price_sheet import Sheet


def _course(forecast: dict[str, Any]) -> list[Course]:
    """The use beside the budget: each so far, and by the year's end."""
    pairs = {
        _("Your use"): (forecast.get("used_mwh"), forecast["energy_mwh"]),
        _("Budget"): (forecast.get("budget_so_far_mwh"), forecast.get("budget_mwh")),
    }
    known = [(name, Decimal(a), Decimal(b)) for name, (a, b) in pairs.items() if a and b]
    return courses(known) if forecast["read_until"] else []


def forecast_shown(forecast: dict[str, Any]) -> dict[str, Any]:
    if not forecast:
        return {}
    difference, read_until = forecast["difference"], forecast["read_until"]
    return {
        "forecast": forecast,
        "course": _course(forecast),
        "read_until": read_until and date.fromisoformat(read_until),
        # A forecast to the øre would promise more than it can keep.
        "heading_for": None if difference is None else int(round(Decimal(difference), -1)),
    }


@home_page("overview")
def overview(request: HttpRequest, home: Home) -> dict[str, Any]:
    customer = home.customer
    owed, rates = to_pay(home)
    # A village's single process gains nothing by answering in two requests.
    kept = kept_forecast(home) if settings.CELERY_TASK_ALWAYS_EAGER else forecast_if_kept(home)
    return {
        "customer": customer,
        "dues": owed,
        "rates": rates,
        "is_coming": kept is None,
        "owns": home.is_also("owner", "seller") and owned_by(home).exists(),
        "pays_for": customer.pays_for.all()[:10] if home.is_also("payer") and home.is_own else (),
        **forecast_shown(kept or {}),
    }


@home_page("forecast")
def forecast(request: HttpRequest, home: Home) -> dict[str, Any] | HttpResponse:
    if "card" in request.GET:  # For an overview that did not wait for it.
        values = {"query": f"?home={home.key}", **forecast_shown(kept_forecast(home))}
        return render(request, "portal/_this_year.html", values)
    return forecast_shown(fresh_forecast(home))


@home_page("account")
def account(request: HttpRequest, home: Home) -> dict[str, Any]:
    rows = reports.statement(home.customer, Period(date.min, date.max))[1:]
    return {
        "customer": home.customer,
        "balance": account_of(home.customer.pk).balance,
        "rows": reversed(rows),
        "has_rows": bool(rows),
        "has_mandate": Ways(home.utility, home.customer, home.today).has_mandate(home.today),
        "plan": home.customer.plans.filter(ended_on=None).first(),
    }


@home_page("my_prices")
def my_prices(request: HttpRequest, home: Home) -> dict[str, Any]:
    if home.agreement is None or home.has_left:
        return {}
    tariff = home.context.tariff
    try:
        version = tariff.version_on(home.today)
    except Refusal:
        return {}
    return {
        "version": version,
        "sheet": Sheet(
            tariff, version, Tenancy.of(home.agreement).situation_on(home.today, tariff)
        ),
    }
