"""What the days that are not billed yet have earned, as far as it can be told today."""

from collections.abc import Iterator
from datetime import date

from billing.invoicing.calculation import subscriptions
from billing.invoicing.calculation.settlements import period_cost
from billing.invoicing.calculation.true_ups import provisional_cost, true_up
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier
from billing.invoicing.inputs.expected_use import expected_use
from billing.invoicing.inputs.facts import expected_facts, measured_facts, situations
from billing.invoicing.models.documents import SETTLEMENTS
from billing.metering.consumption import read_span
from billing.metering.logs import MeterTrouble
from billing.supply.situations import Tenancy
from tariffs.engine import Bill, Facts, Period, price
from tariffs.engine.period import heating_years


def unsettled_days(context: Context, dossier: Dossier, end: date) -> list[tuple[Tenancy, Period]]:
    """Before `end`, and cut at each heating year."""
    if end <= context.billing_from:
        return []
    years = heating_years(Period(context.billing_from, end), context.utility.year_start_month)
    settled = [document.period for document in dossier.standing(*SETTLEMENTS)]
    return [
        (tenancy, gap)
        for tenancy in dossier.tenancies
        for year in years
        if (stay := periods.billable(context, dossier, tenancy.agreement, year))
        and (days := stay.clip(None, end))
        for gap in days.without(settled)
    ]


def estimates(
    context: Context, dossier: Dossier, tenancy: Tenancy, days: Period
) -> list[tuple[Facts, Bill]]:
    """By the readings as far as they go, and by the expected use from there."""
    try:
        return [_as_read(context, dossier, tenancy, days)]
    except MeterTrouble:
        found, rest = [], days
    if (span := read_span(dossier.logs, days)) and span.end < days.end:
        try:
            found.append(_as_read(context, dossier, tenancy, Period(days.start, span.end)))
            rest = Period(span.end, days.end)
        except MeterTrouble:
            pass
    agreement, year = tenancy.agreement, context.utility.year_of(days.start)
    basis = dossier.budget(agreement, year) or expected_use(context, dossier, agreement, year)
    facts = expected_facts(context, dossier, tenancy, rest, basis.yearly_mwh)
    return [*found, (facts, price(context.tariff, facts, incentives=False))]


def _as_read(
    context: Context, dossier: Dossier, tenancy: Tenancy, days: Period
) -> tuple[Facts, Bill]:
    agreement, year = tenancy.agreement, context.utility.year_of(days.start)
    stay = periods.billable(context, dossier, agreement, year) or days
    facts = measured_facts(context, dossier, tenancy, days)[0]
    if not (earlier := periods.provisional(dossier, agreement, stay)):
        return facts, period_cost(context, dossier, agreement, facts)
    bill = provisional_cost(context, facts)
    if sum(document.period.days for document in earlier) + days.days == stay.days:
        whole = measured_facts(context, dossier, tenancy, stay)[0]
        bill = true_up(bill, earlier, period_cost(context, dossier, agreement, whole), stay)
    return facts, bill


def uninvoiced_quarters(context: Context, dossier: Dossier, end: date) -> Iterator[Bill]:
    for tenancy in dossier.tenancies:
        for quarter in subscriptions.ready(context, dossier, tenancy):
            if days := quarter.clip(None, end):
                facts = Facts(days, situations(context, dossier, tenancy, days))
                yield price(context.tariff, facts, kinds=(subscriptions.KIND,))
