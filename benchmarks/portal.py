"""The overview beside a logged-in page with nothing on it, with a year of daily readings."""

import time
from argparse import Namespace
from datetime import date
from statistics import median

from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.utils import timezone

from benchmarks import tools
from benchmarks.tools import SLUG, report
from billing.supply.models import Customer
from portal.accounts import grant_access
from portal.insight.kept import keep_forecasts
from tariffs.models import Utility

EMPTY = "/accounts/logout/"  # The frame, a line of text and a button.
VISITORS = 40


def logged_in(customer: Customer) -> Client:
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(grant_access(customer, customer.email).user)
    return client


def _milliseconds(client: Client, url: str) -> float:
    began = time.perf_counter()
    if client.get(url).status_code != 200:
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
            "FROM generate_series(0, 365) n, metering_meter",
            [today],
        )
    tools.sql("ANALYZE")
    tools.cost_of("bill", "--utility", SLUG, "--date", today)
    tools.sql("ANALYZE")


def run(sizes: Namespace) -> None:
    _build_town(sizes.customers, timezone.localdate())
    clients = [logged_in(c) for c in Customer.objects.all()[:: sizes.customers // VISITORS]]
    if "Se, hvordan" not in clients[0].get("/").text:
        raise SystemExit("The overview has no forecast")
    cache.clear()
    cold = median(_milliseconds(client, "/") for client in clients)
    cache.clear()
    keep_forecasts(Utility.by_slug(SLUG).pk, 0, sizes.customers, str(timezone.localdate()))
    times = [[_milliseconds(client, url) for url in ("/", EMPTY)] for client in clients]
    first, empty = (median(column) for column in zip(*times, strict=True))
    report(f"A logged-in empty page, {sizes.customers:,} customers", f"{empty:.1f} ms")
    report("  the overview, after the daily run", f"{first:.1f} ms, ratio {first / empty:.1f}")
    report("  the overview, after a later reading", f"{cold:.1f} ms, ratio {cold / empty:.1f}")
