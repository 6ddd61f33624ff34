"""What a property would have used on the days when its meter was wrong, by a sound year."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from billing.metering import selectors
from billing.metering.consumption import energy_if_known, measure
from billing.metering.models import Meter
from tariffs.engine import Period, say
from tariffs.engine.money import ONE, rounded
from tariffs.engine.quantities import METER_DECIMALS, UNITS_PER_MWH
from tariffs.engine.text import Message

YEARS_BACK = 3


class Calculation(NamedTuple):
    energy: Decimal  # In the meter's unit.
    volume_m3: Decimal | None
    how: Message


class _Year(NamedTuple):
    period: Period
    mwh: Decimal
    volume_m3: Decimal | None = None


def _sound_years(meter: Meter, span: Period) -> Iterator[_Year]:
    """The nearest first. The year after the span is the last resort."""
    site, terms = meter.property, selectors.estimating(meter.utility)
    logs = selectors.logs_of_property(site)
    heat = [log for log in logs if log.meter.role == Meter.Role.HEAT]
    # Of several meters side by side, only its own readings tell this one's share.
    is_alone = [log.meter for log in heat if log.in_place(span)] == [meter]
    logs = heat if is_alone else [log for log in heat if log.meter == meter]
    past = dict(site.past_use.values_list("year", "energy_mwh")) if is_alone else {}
    year = meter.utility.year_of(span.start)
    earlier = [year.shifted(years=-back) for back in range(1, YEARS_BACK + 1)]
    before = Period(span.shifted(years=-1).start, span.start)
    after = Period(span.end, span.shifted(years=1).end)
    for period in (before, *earlier, after):
        is_sound = not any(row.period.overlap(period) for log in logs for row, _ in log.replaced)
        if is_sound and (mwh := energy_if_known(logs, period, terms)):
            yield _Year(period, mwh, measure(logs, period, terms).volume_m3)
        elif period in earlier and (mwh := past.get(period.start.year)):
            yield _Year(period, mwh)


def calculate(meter: Meter, span: Period) -> Calculation | None:
    """Hot water goes by the days, and the rest by the degree days."""
    climate = selectors.climate_of(meter.utility)
    years = (year for year in _sound_years(meter, span) if climate.degree_days(year.period))
    if (sound := next(years, None)) is None:
        return None
    degree_days, of_year = climate.degree_days(span), climate.degree_days(sound.period)
    base = climate.base_share
    share = base * span.days / sound.period.days + (ONE - base) * degree_days / of_year
    # A customer may not learn what another has used.
    is_own = meter.property.agreements.filter(moved_in__lte=min(sound.period.start, span.start))
    how = say(
        "It is calculated from {mwh} MWh and {of_year} degree days from {first} to {last}. "
        "These {days} days had {degree_days}, and {base} of the use ignores the weather.",
        mwh=rounded(sound.mwh, 3),
        of_year=rounded(of_year, 0),
        first=sound.period.start,
        last=sound.period.last_day,
        days=span.days,
        degree_days=rounded(degree_days, 0),
        base=[rounded(base * 100, 0), "%"],
    )
    if not is_own.exclude(moved_out__lt=max(sound.period.end, span.end)).exists():
        how = say("It is calculated from the property's use in another year, by degree days.")
    return Calculation(
        rounded(sound.mwh * UNITS_PER_MWH[meter.unit] * share, METER_DECIMALS[meter.unit]),
        sound.volume_m3 and rounded(sound.volume_m3 * share),
        how,
    )
