"""The overview's forecast, worked out ahead each morning so that the page need not wait for it."""

from datetime import date
from typing import Any

from celery import shared_task
from django.core.cache import cache
from django.db.models import Max

from billing.invoicing.context import Context
from billing.metering.models import Reading
from billing.supply.models import Agreement
from portal.homes import Home
from portal.insight.forecast import as_json, forecast_of
from tariffs.models import Utility

KEPT_SECONDS = 86400


def _key(home: Home, agreement: Agreement) -> str:
    """It changes with the day, a new reading and a new budget."""
    readings = Reading.objects.filter(meter__property_id=agreement.property_id, status="accepted")
    news = [rows.aggregate(last=Max("pk"))["last"] for rows in (readings, agreement.budgets)]
    return f"forecast:{home.key}:{home.today}:{news[0]}:{news[1]}"


def _work_out(home: Home, key: str) -> dict[str, Any]:
    forecast = forecast_of(home)
    result = as_json(forecast, home.year) if forecast else {}
    cache.set(key, {name: result[name] for name in result if name != "lines"}, KEPT_SECONDS)
    return result


def fresh_forecast(home: Home) -> dict[str, Any]:
    """Empty if there is none. The overview is brought up to date with it."""
    if home.agreement is None or home.has_left:
        return {}
    return _work_out(home, _key(home, home.agreement))


def kept_forecast(home: Home) -> dict[str, Any]:
    """Without its lines."""
    if home.agreement is None or home.has_left:
        return {}
    key = _key(home, home.agreement)
    kept: dict[str, Any] | None = cache.get(key)
    return _work_out(home, key) if kept is None else kept


@shared_task
def keep_forecasts(
    utility_id: int, first_property_id: int, last_property_id: int, day: str
) -> None:
    context = Context.load(Utility.objects.get(pk=utility_id), date.fromisoformat(day))
    with_login = Agreement.objects.filter(
        property__utility=context.utility,
        property__pk__range=(first_property_id, last_property_id),
        customer__accesses__isnull=False,
    )
    for agreement in with_login.select_related("customer__utility", "property").distinct():
        home = Home(agreement.customer, agreement, context.day)
        home.context = context
        fresh_forecast(home)
