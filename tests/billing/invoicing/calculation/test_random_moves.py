"""Seeded random moves, swaps, gaps and price changes: every kWh and every day is billed once."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.db import connection
from django.utils import timezone

from billing.invoicing.models import Document, DocumentLine, SettledMeter
from tariffs import publishing
from tariffs.common import guards
from tariffs.engine import Period
from tests.support.town import manage

SPAN = Period(date(2022, 7, 1), date(2024, 7, 1))
HOUSES = 5


def days_of(period):
    return [period.start + timedelta(n) for n in range(period.days)]


def live_two_years(horsens, rng):
    """Returns each house's true use in kWh."""
    inner = days_of(SPAN)[1:]
    for n, day in enumerate(rng.sample(inner[200:], 2)):
        draft = publishing.copy_to_draft(
            horsens.utility.versions.first(), name=str(n), valid_from=day
        )
        draft.charges.filter(code="energy").update(price=rng.randrange(400, 700))
        publishing.publish(draft, now=timezone.now())
    horsens.customers(*[{"meter_unit": "kWh", "meter_digits": 5}] * HOUSES)
    truth, reports = {}, []
    for n in range(1, HOUSES + 1):
        swaps = set(rng.sample(inner, rng.randrange(3)))
        every = rng.choice([1, 30, 100])
        meter, value, truth[n], readings, changes = f"M{n}", rng.randrange(100_000), 0, [], []
        for day in [*days_of(SPAN), SPAN.end]:
            if day in swaps:
                new, first = f"M{n}-{day}", rng.randrange(99_000, 100_000)
                changes.append(
                    {
                        "date": day,
                        "old_meter_no": meter,
                        "old_energy": value,
                        "new_meter_no": new,
                        "new_energy": first,
                        "new_digits": 5,
                    }
                )
                meter, value = new, first
            elif day in (SPAN.start, SPAN.end) or (
                day.toordinal() % every == 0 and (every > 30 or rng.random() < 0.9)
            ):
                readings.append((meter, day, value))
            if day in SPAN:
                used = rng.randrange(60)
                value, truth[n] = (value + used) % 100_000, truth[n] + used
        if changes:
            horsens.load("meter_changes", changes)
        horsens.readings(*readings)
        for order, day in enumerate(rng.sample(inner, rng.randrange(4))):
            reports.append(
                (min(day + timedelta(rng.choice([-20, 3, 400])), SPAN.end), n, day, 100 * n + order)
            )
    for day in sorted([*rng.sample(inner, 14), SPAN.end]):
        for reported, n, moved, newcomer in reports:
            if reported <= day:
                horsens.move(moved, house=n, to=newcomer, meter_no="")
        horsens.bill(day)
    return truth


@pytest.mark.parametrize("seed", range(8))
def test_every_kwh_and_every_day_is_billed_exactly_once(town, seed):
    horsens = town("horsens", SPAN.start)
    truth = live_two_years(horsens, Random(seed))

    for n, kwh in truth.items():
        standing = Document.objects.filter(
            site__property_no=f"P{n}", credit_notes=None, credits=None
        )
        lines = DocumentLine.objects.filter(document__in=standing)
        assert sum(line.quantity for line in lines.filter(code="energy")) == Decimal(kwh) / 1000
        for code in ("energy", "area", "meter"):
            billed = Counter(
                day for line in lines.filter(code=code) for day in days_of(line.period)
            )
            assert billed == Counter(days_of(SPAN))
    for customer in horsens.utility.customers.all():
        standing = customer.documents.filter(
            credit_notes=None, credits=None, period_start__lt=SPAN.end
        )
        costs = sum(document.period_total or 0 for document in standing)
        assert sum(d.total for d in customer.documents.filter(period_start__lt=SPAN.end)) == costs
    manage("verify_books")


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (
            lambda d: SettledMeter.objects.filter(document=d).update(start_energy=1),
            "but the next period starts",
        ),
        (
            lambda d: Document.objects.filter(pk=d.pk).update(period_start="2023-10-01"),
            "settle the same days",
        ),
        (
            lambda d: Document.objects.filter(pk=d.pk).update(period_start="2023-12-01"),
            "leave out the days",
        ),
    ],
)
def test_verify_books_finds_a_kwh_or_day_billed_twice_or_dropped(horsens, tamper, finding):
    horsens.customers({})
    horsens.move("2023-11-01")
    horsens.readings(("M1", "2023-07-01", 0), ("M1", "2024-07-01", 18))
    horsens.bill("2024-07-20")
    connection.check_constraints()
    guards.remove(connection)
    tamper(horsens.document("settlement", 101))

    assert finding in manage("verify_books", check=False).out
