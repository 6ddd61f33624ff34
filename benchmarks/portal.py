"""The overview beside a logged-in page with nothing on it, with a year of daily readings."""

import time
from argparse import Namespace
from datetime import date
from statistics import median

from django.core.cache import cache
from django.db import connection
from django.test import Client, override_settings
from django.utils import timezone

from benchmarks import tools
from benchmarks.tools import SLUG, report
from billing.metering.models import Meter
from billing.metering.summaries import summarise
from billing.supply.models import Customer
from portal.access.accounts import grant_access
from portal.insight.kept import renew_forecasts
from tariffs.models import Utility

EMPTY, CARD = "/empty/", "/forecast/?card=1"
VISITORS = 40


def logged_in(customer: Customer) -> Client:
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(grant_access(customer, customer.email).user)
    client.handler.load_middleware()  # A server does that once, and not for each customer.
    return client


def milliseconds(client: Client, url: str) -> float:
    began = time.perf_counter()
    if client.get(url, follow=True).status_code != 200:
        raise SystemExit(f"{url} failed")
    return 1000 * (time.perf_counter() - began)


def _build_town(count: int, today: date) -> None:
    tools.use_database("work")
    Utility.objects.update(billing_from=Utility.by_slug(SLUG).year_of(today).start)
    tools.add_houses(count)
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO metering_reading "
            "(meter_id, day, energy, volume_m3, e8, e9, source, status) "
            "SELECT id, %s::date - 365 + n, 0.05 * n, 2 * n, 120 * n, 76 * n, 'import', 'accepted' "
            "FROM generate_series(0, 364) n, metering_meter",
            [today],
        )
    summarise(Meter.objects.all())
    tools.sql("ANALYZE")
    tools.cost_of("bill", "--utility", SLUG, "--date", today)
    tools.sql("ANALYZE")


def _time(what: str, clients: list[Client], page: str = "/") -> None:
    """Each customer's first visit since, beside the empty page straight after it."""
    times = [[milliseconds(client, url) for url in (page, EMPTY)] for client in clients]
    first, empty = (median(column) for column in zip(*times, strict=True))
    report(f"  {what}", f"{first:.1f} ms, an empty page {empty:.1f} ms, ratio {first / empty:.1f}")


@override_settings(ROOT_URLCONF="benchmarks.urls")
def run(sizes: Namespace) -> None:
    today, count = timezone.localdate(), sizes.customers
    _build_town(count, today)
    clients = [logged_in(c) for c in Customer.objects.all()[:: count // VISITORS]]
    if "Se, hvordan" not in clients[0].get(CARD).text:
        raise SystemExit("The overview has no forecast")
    report(f"The overview, {count:,} customers", "")
    cache.clear()
    _time("with no forecast worked out", clients)
    _time("its forecast card, which the browser then fetches", clients, CARD)
    cache.clear()
    with tools.worker():
        renew_forecasts(Utility.by_slug(SLUG), today)
        tools.wait_for_workers()
        _time("after the daily run", clients)
        rows = ((n, today, "18.25", 730, 43800, 27740) for n in range(1, count + 1))
        file = tools.table("today", "meter_no,date,energy,volume_m3,e8,e9", rows)
        tools.cost_of("import_readings", "--utility", SLUG, file)
        tools.wait_for_workers()
        _time("after the day's readings are imported", clients)
