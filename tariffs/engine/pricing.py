"""The one calculation behind quotes, budgets and settlements."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import TypeVar

from tariffs.engine.charge_lines import applicable, charge_lines
from tariffs.engine.charges import Charge
from tariffs.engine.conditions import Rule
from tariffs.engine.fact_checks import check_facts
from tariffs.engine.facts import Facts, Situation
from tariffs.engine.incentives import incentive_lines
from tariffs.engine.limits import capped, limit_lines
from tariffs.engine.lines import Bill
from tariffs.engine.period import ONE_DAY, Period, heating_year, heating_years
from tariffs.engine.quantities import MONTH
from tariffs.engine.segments import Segment
from tariffs.engine.tariff import Tariff, Version

HEAT = ("usage", "yearly")  # What aconto and settlement cover.
RECURRING = (*HEAT, "quarterly")
R = TypeVar("R", bound=Rule)


def price(
    tariff: Tariff, facts: Facts, *, kinds: Collection[str] = HEAT, incentives: bool = True
) -> Bill:
    """Price a period: charges, then temperature incentives, then limits. Raises Refusal."""
    check_facts(tariff, facts)
    periods = facts.period.split(change_days(tariff, facts.period, facts.situations, kinds))
    versions = dict(_segments(tariff, facts, periods))
    charges = {
        segment: applicable([c for c in version.charges if c.kind in kinds], segment)
        for segment, version in versions.items()
    }
    lines = charge_lines(charges)
    if incentives:
        charged = tuple(lines)
        for incentive in _by_code(versions, charges, lambda version: version.incentives):
            lines += incentive_lines(incentive, charged)
    for limit in _by_code(versions, charges, lambda version: version.limits):
        lines += limit_lines(limit, lines, charges)
    return Bill.of(lines)


def price_once(tariff: Tariff, situation: Situation, wanted: Callable[[Charge], bool]) -> Bill:
    """Price fees or connection charges on the day that `situation` starts."""
    facts = Facts(Period.through(situation.start, situation.start), (situation,))
    check_facts(tariff, facts)
    [(segment, version)] = _segments(tariff, facts, [facts.period])
    charges = [charge for charge in version.charges if wanted(charge)]
    charged = applicable(charges, segment)
    lines = charge_lines({segment: charged})
    for charge in (charge for charge in charged if charge.at_most_replaced):
        ordinary = applicable([other for other in charges if other is not charge], segment)
        replaced = charge_lines({segment: [c for c in ordinary if c.code in charge.replaces]})
        lines += capped([line for line in lines if line.code == charge.code], Bill.of(replaced).net)
    return Bill.of(lines)


def change_days(
    tariff: Tariff, period: Period, situations: Sequence[Situation], kinds: Collection[str] = HEAT
) -> list[date]:
    """The days inside `period` on which a price or a fact changes."""
    days = {year.start for year in heating_years(period, tariff.climate.year_start_month)}
    days.update(situation.start for situation in situations)
    for version in tariff.versions:
        days.add(version.valid_from)
        if version.valid_to:
            days.add(version.valid_to + ONE_DAY)
    for part in period.split(days):
        version = tariff.version_on(part.start)
        if MONTH in version.quantities_used:
            days.update(month.start for month in part.months())
        situation = next(s for s in reversed(situations) if s.start <= part.start)
        for rule in version.rules:
            priced = not isinstance(rule, Charge) or rule.kind in kinds
            if rule.when.is_dated and priced and rule.when.selects(situation):
                days.update(day for day in rule.when.window(situation) if day in part)
    return sorted(day for day in days if period.start < day < period.end)


def _segments(
    tariff: Tariff, facts: Facts, periods: Iterable[Period]
) -> Iterator[tuple[Segment, Version]]:
    for period in periods:
        version = tariff.version_on(period.start)
        segment = Segment(
            period=period,
            year=heating_year(period.start, tariff.climate.year_start_month),
            facts=facts,
            situation=facts.situation_on(period.start),
            measures=version.measures,
            vat_percent=version.vat_percent,
            climate=tariff.climate,
        )
        yield segment, version


def _by_code(
    versions: dict[Segment, Version],
    charges: dict[Segment, list[Charge]],
    rules_of: Callable[[Version], Iterable[R]],
) -> Iterable[dict[Segment, R]]:
    """Each rule across versions, in the segments where it applies."""
    rules: dict[str, dict[Segment, R]] = {}
    for segment, version in versions.items():
        if not any(charge.kind in HEAT for charge in charges[segment]):
            continue
        for rule in rules_of(version):
            if rule.code not in segment.situation.exempt and rule.when.holds(segment):
                rules.setdefault(rule.code, {})[segment] = rule
    return rules.values()
