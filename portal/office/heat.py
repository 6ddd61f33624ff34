"""A utility's heat in the year so far, from a few readings of each meter."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.db.models import OuterRef, Q, Subquery

from billing.invoicing.kept import Figure
from billing.invoicing.models import Budget
from billing.metering import selectors
from billing.metering.consumption import energy_if_known, measure, read_span
from billing.metering.logs import Estimating, MeterLog
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.metering.temperatures import mean_temperatures
from billing.supply.models import Agreement
from tariffs.engine import Period, Refusal
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.period import ONE_DAY, year_name
from tariffs.estimates import percent_change
from tariffs.models import Utility

KEPT_FROM_HOMES = 200  # Fewer are worked out at every look.
Expected = list[tuple[Period, Decimal]]  # Days, and the MWh a year that is budgeted for them.


@dataclass
class Heat:
    year: str
    homes: int  # With a heat meter.
    read: int = 0
    read_mwh: Decimal = ZERO
    read_until: date = date.min
    # These four are of the homes that are both read and budgeted.
    compared: int = 0
    sold_mwh: Decimal = ZERO
    budget_mwh: Decimal = ZERO
    weather_mwh: Decimal = ZERO  # The budget, had it known the actual degree days.
    with_temperature: int = 0
    volume_m3: Decimal = ZERO
    m3_degrees: Decimal = ZERO
    kept_at: datetime | None = None

    @property
    def change(self) -> Decimal | None:
        return percent_change(self.budget_mwh, self.sold_mwh)

    @property
    def return_c(self) -> Decimal | None:
        return self.m3_degrees / self.volume_m3 if self.volume_m3 else None


def _logs(utility: Utility, period: Period) -> Iterator[tuple[int, list[MeterLog]]]:
    """By property. Registers are running totals, so the readings around the two ends will do."""
    meters = utility.meters.filter(role=Meter.Role.HEAT).order_by()
    meters = meters.exclude(removed_on__lte=period.start).exclude(installed_on__gte=period.end)
    accepted = Reading.objects.filter(status=Reading.Status.ACCEPTED).order_by()
    own = accepted.filter(meter=OuterRef("pk")).values("pk")
    nearest = (
        *(own.filter(day__lte=day).order_by("-day") for day in (period.start, period.end)),
        *(own.filter(day__gt=day).order_by("day") for day in (period.start, period.end)),
        own.filter(day__range=(period.start, period.end), e9__isnull=False).order_by("-day"),
    )
    wanted = [Q(pk__in=meters.values(at=Subquery(one[:1]))) for one in nearest]
    # A mean temperature is only since the reading before, so all of those are needed.
    given = Q(return_temp_c__isnull=False, e9=None, day__range=(period.start, period.end))
    samples: dict[int, dict[date, Sample]] = defaultdict(dict)
    for which in (*wanted, given & Q(meter__in=meters)):
        for pk, *values in accepted.filter(which).values_list("meter_id", *Sample._fields):
            samples[pk][values[0]] = Sample(*values)
    logs = defaultdict(list)
    for meter in meters:
        logs[meter.property_id].append(MeterLog(meter, sorted(samples[meter.pk].values())))
    yield from logs.items()


def _expected(utility: Utility, year: Period) -> dict[int, Expected]:
    """By property: each agreement's latest budget, or else the use that was agreed on."""
    budgets = Budget.objects.filter(agreement__property__utility=utility, year_start=year.start)
    latest = dict(budgets.order_by("revision").values_list("agreement_id", "yearly_mwh"))
    agreements = Agreement.objects.filter(property__utility=utility).order_by()
    found: dict[int, Expected] = defaultdict(list)
    for pk, site, moved_in, moved_out, agreed in agreements.values_list(
        "pk", "property_id", "moved_in", "moved_out", "budget_mwh"
    ):
        if (held := year.clip(moved_in, moved_out)) and (mwh := latest.get(pk, agreed)) is not None:
            found[site].append((held, mwh))
    return found


def _add(
    heat: Heat, logs: list[MeterLog], span: Period, expected: Expected, terms: Estimating
) -> None:
    if (used := energy_if_known(logs, span, terms)) is None:
        return
    climate = terms.climate
    heat.read, heat.read_mwh = heat.read + 1, heat.read_mwh + used
    heat.read_until = max(heat.read_until, span.end)
    parts = [(days, mwh) for held, mwh in expected if (days := held.overlap(span))]
    if sum(days.days for days, _mwh in parts) == span.days:
        heat.compared += 1
        heat.sold_mwh += used
        heat.budget_mwh += total_of(mwh * climate.share(days, normal=True) for days, mwh in parts)
        heat.weather_mwh += total_of(mwh * climate.share(days) for days, mwh in parts)
    with suppress(Refusal):  # A meter whose figures cannot be temperatures is left out.
        if (return_c := mean_temperatures(logs, span, climate).return_c) is None:
            return
        with_volume = [
            MeterLog(log.meter, [s for s in log.samples if s.volume_m3 is not None]) for log in logs
        ]
        read = read_span(with_volume, span)
        if read and (volume := measure(with_volume, read, terms).volume_m3):
            heat.with_temperature += 1
            heat.volume_m3 += volume
            heat.m3_degrees += volume * return_c


def _heat_in(utility: Utility, year: Period, today: date) -> Heat:
    so_far = year.clip(None, today) or Period(year.start, year.start + ONE_DAY)
    homes, expected = dict(_logs(utility, so_far)), _expected(utility, year)
    heat, terms = Heat(year_name(year), len(homes)), selectors.estimating(utility)
    for site, logs in homes.items():
        if span := read_span(logs, so_far):
            _add(heat, logs, span, expected[site], terms)
    return heat


def _latest_heat(utility: Utility, today: date) -> Heat:
    year = utility.year_of(today)
    heat = _heat_in(utility, year, today)
    if not heat.read and (before := _heat_in(utility, year.shifted(years=-1), today)).read:
        return before
    return heat


HEAT = Figure("heat", _latest_heat, from_homes=KEPT_FROM_HOMES)


def heat_of(utility: Utility, today: date) -> Heat:
    """The heating year so far. Until it has a reading, the year before."""
    heat, at = HEAT.get(utility, today)
    return replace(heat, kept_at=at)
