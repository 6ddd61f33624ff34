"""How well a home cools the water, by its own utility's limits, and what that is worth."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.calculation.settlements import period_cost
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier
from billing.metering.consumption import measure, read_span
from billing.metering.logs import MeterTrouble
from billing.metering.temperatures import mean_temperatures
from billing.supply.situations import Tenancy
from portal.insight.forecast import Forecast
from tariffs.engine import Bill, Facts, Incentive, Line, Period, Situation
from tariffs.engine.money import ZERO, rounded
from tariffs.engine.pricing import HEAT
from tariffs.engine.quantities import ENERGY, MONTH, VOLUME
from tariffs.engine.water import M3_DEGREES_PER_MWH

BETTER_BY_C = Decimal(3)


class Reading(NamedTuple):
    period: Period
    flow_c: Decimal | None = None
    return_c: Decimal | None = None
    measured_c: Decimal | None = None  # What the utility goes by: the return, or the cooling.
    limit_c: Decimal | None = None  # Where the surcharge begins.
    past_limit_c: Decimal | None = None  # Positive on the costly side.


@dataclass(frozen=True)
class Worth:
    lines: list[Line]
    amount: Decimal  # This year's surcharge with VAT, or if negative the bonus.
    saving: Decimal


def rule_for(context: Context, tenancy: Tenancy, period: Period) -> Incentive | None:
    versions = [v for v in context.tariff.versions if v.valid_from < period.end]
    situation = tenancy.situation_on(period.last_day, context.tariff)
    rules = versions[-1].selected(situation, HEAT).incentives if versions else []
    own = [rule for rule in rules if rule.code not in situation.exempt]
    return next((rule for rule in own if _is_in_season(rule, situation, period)), None)


def _is_in_season(rule: Incentive, situation: Situation, period: Period) -> bool:
    """Each month is shown with its own limit."""
    start, end = rule.when.known_window(situation)
    days = period.clip(start, end)
    if days is None or rule.when.compare != MONTH:
        return days is not None
    return any(rule.when.admits(Decimal(month.start.month)) for month in days.months())


def cooling_in(context: Context, dossier: Dossier, tenancy: Tenancy, period: Period) -> Reading:
    held = tenancy.agreement.held(period)
    span = read_span(dossier.logs, held) if held else None
    if span is None:
        return Reading(period)
    try:
        flow, back = mean_temperatures(dossier.logs, span, context.tariff.climate)
        used = measure(dossier.logs, span, context.estimating)
    except MeterTrouble:
        return Reading(period)
    rule, measured = rule_for(context, tenancy, period), back
    if rule and rule.measure == "difference":
        measured = flow - back if flow and back else None
    elif rule and rule.measure == "cooling":
        measured = (
            rounded(rule.m3_degrees_per_mwh * used.energy_mwh / used.volume_m3)
            if used.volume_m3
            else None
        )
    if not (rule and measured) or (rule.follows_flow and not flow):
        return Reading(period, flow, back, measured)
    lower, upper, _flow = rule.band(flow or ZERO)
    shift = dossier.premises.numbers_on(span.last_day).get(rule.shift_by, ZERO)
    if rule.measure == "return":
        limit = upper + shift + rule.surcharge_free_c
        return Reading(period, flow, back, measured, limit, measured - limit)
    limit = lower + shift - rule.surcharge_free_c
    return Reading(period, flow, back, measured, limit, limit - measured)


def bonus_limit(context: Context, tenancy: Tenancy, reading: Reading) -> Decimal | None:
    """Where the bonus begins, if there is one. It lies across the neutral band from the limit."""
    rule = rule_for(context, tenancy, reading.period)
    if rule is None or reading.limit_c is None:
        return None
    if not (rule.bonus_rate or any(step.side == "bonus" for step in rule.steps)):
        return None
    lower, upper, _flow = rule.band(reading.flow_c or ZERO)
    neutral = upper - lower + rule.surcharge_free_c + rule.bonus_free_c
    return reading.limit_c + (-neutral if rule.measure == "return" else neutral)


def worth(context: Context, dossier: Dossier, tenancy: Tenancy, forecast: Forecast) -> Worth:
    codes = {rule.code for version in context.tariff.versions for rule in version.incentives}
    lines = [line for line in forecast.bill.lines if line.code in codes]
    rule = rule_for(context, tenancy, forecast.facts.period)
    factor = rule.m3_degrees_per_mwh if rule else M3_DEGREES_PER_MWH
    better = period_cost(context, dossier, tenancy.agreement, _better(forecast.facts, factor))
    return Worth(lines, Bill.of(lines).total, forecast.bill.total - better.total)


def _better(facts: Facts, factor: Decimal) -> Facts:
    """The same heat with a colder return, and so from less water."""
    usage, end = dict(facts.usage), facts.period.end
    if (
        VOLUME in usage
        and (volume := usage[VOLUME].values[end])
        and (energy := usage[ENERGY].values[end])
    ):
        cooling = factor * energy / volume
        less = cooling / (cooling + BETTER_BY_C)
        values = {day: value * less for day, value in usage[VOLUME].values.items()}
        usage[VOLUME] = replace(usage[VOLUME], values=values)
    back = facts.return_temp_c
    return replace(facts, usage=usage, return_temp_c=back and max(back - BETTER_BY_C, Decimal(1)))
