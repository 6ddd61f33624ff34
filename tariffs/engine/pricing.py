"""The one calculation behind quotes, budgets and settlements."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from tariffs.engine.charge_lines import applicable, charge_lines
from tariffs.engine.charges import Charge
from tariffs.engine.conditions import Rule
from tariffs.engine.fact_checks import check_facts
from tariffs.engine.facts import Facts, Situation
from tariffs.engine.incentives import Incentive, incentive_lines
from tariffs.engine.limits import Limit, capped, limit_lines
from tariffs.engine.lines import Bill
from tariffs.engine.period import Period, heating_year
from tariffs.engine.segments import Segment
from tariffs.engine.tariff import Tariff, Version

HEAT = ("usage", "yearly")  # What aconto and settlement cover.
RECURRING = (*HEAT, "quarterly")
R = TypeVar("R", bound=Rule)


def price(
    tariff: Tariff, facts: Facts, *, kinds: tuple[str, ...] = HEAT, incentives: bool = True
) -> Bill:
    """Price a period: charges, then temperature incentives, then limits. Raises Refusal."""
    check_facts(tariff, facts)
    charges: dict[Segment, list[Charge]] = {}
    incentive_rules: dict[str, dict[Segment, Incentive]] = {}
    limit_rules: dict[str, dict[Segment, Limit]] = {}
    for period in facts.period.split(change_days(tariff, facts.period, facts.situations, kinds)):
        segment, version = _segment(tariff, facts, period)
        rules = version.selected(segment.situation, kinds)
        charges[segment] = applicable(rules.charges, segment)
        if any(charge.kind in HEAT for charge in charges[segment]):
            _note(incentive_rules, rules.incentives if incentives else (), segment)
            _note(limit_rules, rules.limits, segment)
    lines = charge_lines(charges)
    charged = tuple(lines)
    for incentive in incentive_rules.values():
        lines += incentive_lines(incentive, charged)
    for limit in limit_rules.values():
        lines += limit_lines(limit, lines, charges)
    return Bill.of(lines)


def price_once(tariff: Tariff, situation: Situation, wanted: Callable[[Charge], bool]) -> Bill:
    """Price fees or connection charges on the day that `situation` starts."""
    facts = Facts(Period.through(situation.start, situation.start), (situation,))
    check_facts(tariff, facts)
    segment, version = _segment(tariff, facts, facts.period)
    charges = [charge for charge in version.charges if wanted(charge)]
    charged = applicable(charges, segment)
    lines = charge_lines({segment: charged})
    for charge in (charge for charge in charged if charge.at_most_replaced):
        ordinary = applicable([other for other in charges if other is not charge], segment)
        replaced = charge_lines({segment: [c for c in ordinary if c.code in charge.replaces]})
        lines += capped([line for line in lines if line.code == charge.code], Bill.of(replaced).net)
    return Bill.of(lines)


def change_days(
    tariff: Tariff, period: Period, situations: Sequence[Situation], kinds: tuple[str, ...] = HEAT
) -> list[date]:
    """The days inside `period` on which a price or a fact changes."""
    days = [
        *tariff.cuts(period),
        *(s.start for s in situations[1:] if period.start < s.start < period.end),
    ]
    for part in period.split(days):
        situation = [s for s in situations if s.start <= part.start][-1]
        for when in tariff.version_on(part.start).selected(situation, kinds).dated:
            days += (day for day in when.window(situation) if period.start < day and day in part)
    return sorted(set(days))


def _segment(tariff: Tariff, facts: Facts, period: Period) -> tuple[Segment, Version]:
    version, climate = tariff.version_on(period.start), tariff.climate
    year, situation = (
        heating_year(period.start, climate.year_start_month),
        facts.situation_on(period.start),
    )
    share = Decimal(period.days) / year.days
    return Segment(
        period, year, facts, situation, version.measures, version.vat_percent, climate, share
    ), version


def _note(by_code: dict[str, dict[Segment, R]], rules: Iterable[R], segment: Segment) -> None:
    """Gather each rule across versions, in the segments where it applies."""
    for rule in rules:
        if rule.code not in segment.situation.exempt and rule.when.holds(segment):
            by_code.setdefault(rule.code, {})[segment] = rule
