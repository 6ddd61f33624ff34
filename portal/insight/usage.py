"""A customer's use by year, month or day, and what it can be compared with."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from django.core.cache import cache

from billing.metering.averages import Average, average_use
from billing.metering.consumption import Used, used_in
from portal.homes import Home
from tariffs.engine import Period
from tariffs.engine.money import rounded

COMPARISONS = ("budget", "last_year", "last_year_corrected", "similar")


class Row(NamedTuple):
    period: Period
    used: Used
    budget: Decimal | None = None
    last_year: Decimal | None = None
    last_year_corrected: Decimal | None = None  # As it would have been in this period's weather.
    similar: Decimal | None = None


def days_of(period: Period) -> list[Period]:
    return period.split(period.start + timedelta(days=n) for n in range(period.days))


def _average(home: Home, category: str) -> Average | None:
    year, context = home.utility.year_of(home.today).shifted(years=-1), home.context
    key = f"average:{home.utility.pk}:{category}:{year.start}"
    found = cache.get_or_set(
        key, lambda: [average_use(home.utility, category, year, context.estimating)], 86400
    )
    return found[0] if found else None


def usage(home: Home, periods: Sequence[Period]) -> list[Row]:
    """Only the days on which the customer had the property count."""
    dossier, tenancy = home.dossier(periods[0].start)
    agreement, terms, climate = (
        tenancy.agreement,
        home.context.estimating,
        home.context.tariff.climate,
    )
    day = home.year.last_day
    average = _average(home, dossier.premises.category_on(day))
    area = dossier.premises.area_on(day)
    rows = []
    for period in periods:
        if (held := agreement.held(period)) is None:
            rows.append(Row(period, Used(period)))
            continue
        used = used_in(dossier.logs, [held], terms)[0]._replace(period=period)
        # A period that is read in part is compared over those same days.
        span = used.read or held
        earlier, before = span.shifted(years=-1), None
        if agreement.held(earlier) == earlier:
            [last] = used_in(dossier.logs, [earlier], terms)
            before = last.mwh if last.read == earlier else None
        budget = dossier.budget(agreement, home.utility.year_of(period.start))
        figures = (
            budget.yearly_mwh * climate.share(span, normal=True) if budget else None,
            before,
            None if before is None else before * climate.share(span) / climate.share(earlier),
            average.mwh_per_m2 * area * climate.share(span) if average and area else None,
        )
        rows.append(Row(period, used, *(None if f is None else rounded(f, 3) for f in figures)))
    return rows
