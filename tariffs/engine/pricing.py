"""The one calculation behind quotes, budgets and settlements."""

from collections.abc import Callable, Sequence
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
from tariffs.engine.lines import Bill, Line, span
from tariffs.engine.money import ZERO
from tariffs.engine.period import Period, heating_year
from tariffs.engine.quantities import PIECES
from tariffs.engine.segments import MissingFact, Segment
from tariffs.engine.tariff import Selection, Tariff, Version

HEAT = ("usage", "yearly")  # What aconto and settlement cover.
RECURRING = (*HEAT, "quarterly")
R = TypeVar("R", Incentive, Limit)


def price(
    tariff: Tariff, facts: Facts, *, kinds: tuple[str, ...] = HEAT, incentives: bool = True
) -> Bill:
    """Price a period: charges, then temperature incentives, then limits. Raises Refusal."""
    check_facts(tariff, facts)
    charges: dict[Segment, list[Charge]] = {}
    heated: dict[Segment, Selection] = {}
    for period in facts.period.split(change_days(tariff, facts.period, facts.situations, kinds)):
        segment, version = _segment(tariff, facts, period)
        rules = version.selected(segment.situation, kinds)
        charges[segment] = applicable(rules.charges, segment)
        if any(charge.kind in HEAT for charge in charges[segment]):
            heated[segment] = rules
    lines = charge_lines(charges)
    if incentives:
        charged = tuple(lines)
        in_force = _in_force({s: rules.incentives for s, rules in heated.items()}, charged)
        for incentive in _pooled(in_force, heated):
            lines += incentive_lines(incentive, charged)
        lines += _unmeasured(heated)
    for limit in _in_force({s: rules.limits for s, rules in heated.items()}, lines):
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
            days += (
                day for day in when.known_window(situation) if period.start < day and day in part
            )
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


def _in_force(selected: dict[Segment, list[R]], lines: Sequence[Line]) -> list[dict[Segment, R]]:
    """Gather each rule across versions, in the segments where it applies."""
    by_code: dict[str, dict[Segment, R]] = {}
    for segment, rules in selected.items():
        for rule in rules:
            if rule.code not in segment.situation.exempt and _applies(rule, segment, lines):
                by_code.setdefault(rule.code, {})[segment] = rule
    return list(by_code.values())


def _applies(rule: Incentive | Limit, segment: Segment, lines: Sequence[Line]) -> bool:
    if isinstance(rule, Incentive) and rule.when.is_on_temperature(segment):
        return rule.when.is_open(segment)  # One that is waived says so on its line.
    try:
        return rule.when.holds(segment)
    except MissingFact:
        targets = [line for line in lines if line.code in rule.applies_to]
        is_floor = isinstance(rule, Limit) and rule.kind == "floor"
        if any(is_floor or line.amount_in(segment) for line in targets):
            raise
        return False  # It has nothing to work on.


def _pooled(
    incentives: list[dict[Segment, Incentive]], selections: dict[Segment, Selection]
) -> list[dict[Segment, Incentive]]:
    """Join namesakes that take turns, as one for each month does, so that they can share lines."""
    if len(incentives) < 2:
        return incentives
    limits = [limit for rules in selections.values() for limit in rules.limits]
    pools: list[tuple[object, dict[Segment, Incentive]]] = []
    for rules in incentives:
        rule = next(iter(rules.values()))
        # A cap in kroner is a rule's own, and a limit must still find what it names.
        has_cap = any((r.max_surcharge_kr, r.max_bonus_kr) != (None, None) for r in rules.values())
        places = [(rule.code in limit.applies_to, rule.code in limit.of) for limit in limits]
        key = rule.code if has_cap else (rule.label, places)
        for other, pool in pools:
            if other == key and pool.keys().isdisjoint(rules):
                pool.update(rules)
                break
        else:
            pools.append((key, dict(rules)))
    return [pool for _key, pool in pools]


def _unmeasured(selections: dict[Segment, Selection]) -> list[Line]:
    """A line of 0 for each charge and limit that falls away for want of a temperature."""
    lapsed: dict[str, dict[Segment, Rule]] = {}
    for segment, rules in selections.items():
        for rule in (*rules.charges, *rules.limits):
            when = rule.when
            is_due = when.compare and when.is_unmeasured(segment) and when.is_open(segment)
            if is_due and rule.code not in segment.situation.exempt:
                lapsed.setdefault(rule.code, {})[segment] = rule
    return [
        Line(
            code=rule.code,
            kind="incentive",
            name=rule.label,
            period=span(segments),
            quantity=ZERO,
            unit=PIECES,
            unit_price=ZERO,
            vat_percent=first.vat_percent,
            explanation=[rule.when.waiver(first)],
            spread={},
        )
        for segments in lapsed.values()
        for first, rule in [next(iter(segments.items()))]
    ]
