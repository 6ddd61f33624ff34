"""The overview's forecast, worked out ahead so that the page need not wait for it."""

from collections.abc import Collection
from datetime import date
from typing import Any

from celery import shared_task
from django.conf import settings
from django.core.cache import cache
from django.db import connection
from django.db.models import QuerySet

from billing.invoicing.dispatch import broker_may_be_down
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import load_dossiers, load_readings
from billing.invoicing.models.documents import INTERIM, PART
from billing.supply.models import Agreement
from portal.homes import Home
from portal.insight.forecast import Forecast, as_json, forecast_of, forecast_year
from tariffs.engine.period import add_months
from tariffs.models import Utility

KEPT_SECONDS = 30 * 3600  # Until well after the next morning's.
# The newest reading, and the newest provisional settlement that stands. Building this query with
# the ORM took a tenth of the overview's time.
_NEWS = """SELECT
    (SELECT MAX(r.id) FROM metering_reading r JOIN metering_meter m ON m.id = r.meter_id
     WHERE m.property_id = %s AND r.status = 'accepted' AND r.day >= %s),
    (SELECT MAX(d.id) FROM invoicing_document d
     WHERE d.agreement_id = %s AND (d.claim LIKE %s OR d.claim LIKE %s)
     AND NOT EXISTS (SELECT 1 FROM invoicing_document note WHERE note.credits_id = d.id))"""


def _key(home: Home, agreement: Agreement) -> str:
    """A new reading, budget or settlement changes it. Take it before the work."""
    since = add_months(home.year.start, -2)
    with connection.cursor() as cursor:
        cursor.execute(
            _NEWS, [agreement.property_id, since, agreement.pk, f"{PART}%", f"{INTERIM}%"]
        )
        news = ":".join(map(str, (*cursor.fetchone(), home.plan.newest_budget)))
    return f"forecast:{home.key}:{home.year.start}:{agreement.moved_out}:{news}"


def _keep(home: Home, key: str, forecast: Forecast | None) -> dict[str, Any]:
    result = as_json(forecast, home.year) if forecast else {}
    cache.set(key, {name: result[name] for name in result if name != "lines"}, KEPT_SECONDS)
    return result


def fresh_forecast(home: Home) -> dict[str, Any]:
    """Empty if there is none. The overview is brought up to date with it."""
    if home.agreement is None or home.has_left:
        return {}
    return _keep(home, _key(home, home.agreement), forecast_of(home))


def kept_forecast(home: Home) -> dict[str, Any]:
    """It may lack its lines."""
    kept = forecast_if_kept(home)
    return fresh_forecast(home) if kept is None else kept


def forecast_if_kept(home: Home) -> dict[str, Any] | None:
    """None where `kept_forecast` would have to work it out."""
    if home.agreement is None or home.has_left:
        return {}
    kept: dict[str, Any] | None = cache.get(_key(home, home.agreement))
    return kept


def _with_login(utility: Utility, day: date) -> QuerySet[Agreement]:
    agreements = Agreement.objects.filter(
        customer__utility=utility, customer__accesses__isnull=False
    )
    return agreements.exclude(moved_out__lte=day).distinct()


def renew_forecasts(utility: Utility, day: date, only: Collection[int] | None = None) -> None:
    """For every home that has a login, or `only` for those at these properties."""
    seen = set(_with_login(utility, day).order_by().values_list("property_id", flat=True))
    ids = sorted(seen if only is None else seen.intersection(only))
    with broker_may_be_down():
        for at in range(0, len(ids), settings.CHUNK_SIZE):
            keep_forecasts.delay(utility.pk, ids[at : at + settings.CHUNK_SIZE], day.isoformat())


@shared_task
def keep_forecasts(utility_id: int, property_ids: list[int], day: str) -> None:
    context = Context.load(Utility.objects.get(pk=utility_id), date.fromisoformat(day))
    agreements = _with_login(context.utility, context.day).filter(property__in=property_ids)
    homes = {}
    for agreement in agreements.select_related("customer__utility"):
        home = Home(agreement.customer, agreement, context.day)
        homes[agreement.pk] = home, _key(home, agreement)
    dossiers = load_dossiers(context.utility.properties.filter(pk__in=property_ids))
    load_readings(context, dossiers, context.day, by_month=False)
    for dossier in dossiers:
        for tenancy in dossier.tenancies:
            if found := homes.get(tenancy.agreement.pk):
                home, key = found
                _keep(home, key, forecast_year(context, dossier, tenancy, home.year))
