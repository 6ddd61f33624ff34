"""Where the year is heading: the use so far, the rest in normal weather, and the real tariff."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from billing.invoicing.calculation import aconto
from billing.invoicing.calculation.budgets import billed_rates, expected_use
from billing.invoicing.calculation.settlements import period_cost
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier
from billing.invoicing.inputs.facts import expected_facts, measured_facts
from billing.invoicing.models import Document, DocumentLine
from billing.metering.consumption import read_span
from billing.metering.logs import MeterTrouble
from billing.supply.situations import Tenancy
from portal.homes import Home
from tariffs.engine import Bill, Facts, Period, Refusal, Register
from tariffs.engine.money import ZERO, rounded, total_of, with_vat
from tariffs.engine.period import ONE_DAY, year_name
from tariffs.engine.quantities import ENERGY
from tariffs.quotes import bill_as_json

# With less than this of a year's heat read, the budget is a better guide than the use so far.
ENOUGH_TO_GO_BY = Decimal("0.15")


@dataclass(frozen=True)
class Forecast:
    facts: Facts
    bill: Bill
    read: Period | None
    follows_use: bool
    aconto: Decimal | None  # Billed and still to come. None before the year has a budget.
    settled: Decimal = ZERO  # What the year's settlements so far have billed beyond their aconto.
    budget_mwh: tuple[Decimal, Decimal] | None = None  # For the days that are read, and for all.

    @property
    def difference(self) -> Decimal | None:
        """What the settlements to come would be. Negative: money back."""
        return None if self.aconto is None else self.bill.total - self.aconto - self.settled

    @property
    def energy_mwh(self) -> Decimal:
        return rounded(self.facts.usage[ENERGY].values[self.facts.period.end], 3)


def forecast_year(
    context: Context, dossier: Dossier, tenancy: Tenancy, year: Period
) -> Forecast | None:
    """None where the customer has no days in the year, or it cannot be priced yet."""
    agreement = tenancy.agreement
    period = periods.billable(context, dossier, agreement, year)
    if period is None:
        return None
    budget = dossier.budget(agreement, year)
    try:
        facts, read, follows_use = _facts(
            context, dossier, tenancy, period, budget.yearly_mwh if budget else None
        )
        bill = period_cost(context, dossier, agreement, facts)
    except Refusal:
        return None
    rates = [rate.total for rate in billed_rates(context, dossier, agreement, year)]
    if budget and context.day < period.end:
        rates += (rate.total for rate in aconto.rates_to_come(context, dossier, agreement, budget))
    billed = total_of(rates) if rates or read == period else None
    settled = _settled(periods.provisional(dossier, agreement, period))
    share, budgeted = context.tariff.climate.share, None
    if (yearly := budget.yearly_mwh if budget else agreement.budget_mwh) is not None:
        so_far = share(read, normal=True) if read else ZERO
        budgeted = rounded(yearly * so_far, 3), rounded(yearly * share(period, normal=True), 3)
    return Forecast(facts, bill, read, follows_use, billed, settled, budgeted)


def _settled(parts: list[Document]) -> Decimal:
    """Without their fees, which are no part of the year's price."""
    fees = DocumentLine.objects.filter(document__in=parts, kind="fee") if parts else ()
    return total_of(part.total for part in parts) - total_of(
        rounded(with_vat(fee.amount, fee.vat_percent)) for fee in fees
    )


def _facts(
    context: Context, dossier: Dossier, tenancy: Tenancy, period: Period, yearly_mwh: Decimal | None
) -> tuple[Facts, Period | None, bool]:
    climate, span = context.tariff.climate, read_span(dossier.logs, period)
    # A reading from the day before the year ends stands for its end.
    read = span and Period(
        period.start, period.end if span.end + ONE_DAY >= period.end else span.end
    )
    so_far = None
    try:
        so_far = measured_facts(context, dossier, tenancy, read)[0] if read else None
    except MeterTrouble:
        read = None
    if so_far and read == period:
        return so_far, read, True
    used = so_far.usage[ENERGY].values[read.end] if so_far and read else ZERO
    follows_use = bool(read and climate.share(read) >= ENOUGH_TO_GO_BY)
    if read and follows_use:
        yearly_mwh = used / climate.share(read)
    elif yearly_mwh is None:
        year = context.utility.year_of(period.start)
        yearly_mwh = expected_use(context, dossier, tenancy.agreement, year).yearly_mwh
    whole = expected_facts(context, dossier, tenancy, period, yearly_mwh)
    if not (so_far and read and used):
        return whole, read, follows_use

    def carried_on(register: Register) -> Register:
        """The rest of the year, with as much of this quantity for each MWh as so far."""
        last = register.values[read.end]
        later = {
            day: last
            + rounded(
                yearly_mwh * climate.share(Period(read.end, day), normal=True) * last / used, 3
            )
            for day in whole.usage[ENERGY].values
            if day > read.end
        }
        return Register({**register.values, **later})

    usage = {
        **whole.usage,
        **{code: carried_on(register) for code, register in so_far.usage.items()},
    }
    return (
        replace(
            whole, usage=usage, flow_temp_c=so_far.flow_temp_c, return_temp_c=so_far.return_temp_c
        ),
        read,
        follows_use,
    )


def forecast_of(home: Home) -> Forecast | None:
    return (
        forecast_year(home.context, *home.dossier(home.year.start, by_month=False), home.year)
        if home.agreement
        else None
    )


def as_json(forecast: Forecast, year: Period) -> dict[str, Any]:
    def day(value: date | None) -> str | None:
        return value.isoformat() if value else None

    period = forecast.facts.period
    read_until = forecast.read.end if forecast.read else period.start
    return {
        "year": year_name(year),
        "from": day(period.start),
        "to": day(period.last_day),
        "read_until": day(forecast.read.end if forecast.read else None),
        "follows_use": forecast.follows_use,
        "energy_mwh": str(forecast.energy_mwh),
        "used_mwh": str(rounded(forecast.facts.usage[ENERGY].values.get(read_until, ZERO), 3)),
        "budget_so_far_mwh": forecast.budget_mwh and str(forecast.budget_mwh[0]),
        "budget_mwh": forecast.budget_mwh and str(forecast.budget_mwh[1]),
        **bill_as_json(forecast.bill),
        "aconto": None if forecast.aconto is None else f"{forecast.aconto:.2f}",
        "settled": f"{forecast.settled:.2f}" if forecast.settled else None,
        "difference": None if forecast.difference is None else f"{forecast.difference:.2f}",
    }
