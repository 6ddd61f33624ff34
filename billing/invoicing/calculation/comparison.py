"""A settled period's use beside the year before and the average customer."""

from decimal import Decimal
from functools import lru_cache

from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier
from billing.invoicing.inputs.facts import use_in_year
from billing.invoicing.models.content import Month, Use
from billing.metering.averages import average_use
from billing.metering.consumption import Consumption, energy_if_known, mwh_in_each
from billing.supply.models import Agreement
from tariffs.common.voices import in_all_languages
from tariffs.engine import Facts, Period, say
from tariffs.engine.money import rounded
from tariffs.engine.text import Message
from tariffs.estimates import HOUSE


def use_compared(
    context: Context, dossier: Dossier, agreement: Agreement, facts: Facts, consumption: Consumption
) -> Use:
    period, climate = facts.period, context.tariff.climate
    average, basis = _average(context, dossier, period)
    return Use(
        energy_mwh=rounded(consumption.energy_mwh, 6),
        corrected_mwh=rounded(climate.corrected(consumption.energy_mwh, period), 3),
        weather_known=climate.has_actual(period) or climate.has_actual(period.shifted(years=-1)),
        credits_dmi=context.credits_dmi,
        last_year_corrected_mwh=_last_year(context, dossier, agreement, period),
        average_mwh=rounded(average, 3),
        average_basis=in_all_languages(basis),
        months=_months(context, dossier, agreement, period),
        volume_m3=consumption.volume_m3,
        flow_temp_c=facts.flow_temp_c,
        return_temp_c=facts.return_temp_c,
        fuels=context.fuels,
        co2_kg_per_mwh=context.utility.co2_kg_per_mwh,
    )


def _last_year(
    context: Context, dossier: Dossier, agreement: Agreement, period: Period
) -> Decimal | None:
    earlier = period.shifted(years=-1)
    if agreement.held(earlier) != earlier:  # Another tenant's use is not the customer's to see.
        return None
    if earlier == context.utility.year_of(earlier.start):
        used = use_in_year(context, dossier, earlier)
    else:
        used = energy_if_known(dossier.logs, earlier, context.estimating)
    return None if used is None else rounded(context.tariff.climate.corrected(used, earlier), 3)


def _months(
    context: Context, dossier: Dossier, agreement: Agreement, period: Period
) -> list[Month]:
    climate, months = context.tariff.climate, period.months()
    if sum(len(log.samples) for log in dossier.logs) <= len(months):
        for log in dossier.logs:
            log.fill()
        if sum(len(log.samples) for log in dossier.logs) <= len(months):
            return []
    earlier = _a_year_before(period)
    used = mwh_in_each(dossier.logs, (*months, *earlier), context.estimating)
    if None in used[: len(months)]:
        return []

    def corrected(mwh: Decimal | None, month: Period) -> Decimal | None:
        if mwh is None:
            return None
        # Summer months have so few degree days that their own ratio would swing wildly.
        return rounded(mwh * climate.share(month, normal=True) / climate.share(month), 3)

    return [
        Month(
            first_day=month.start,
            mwh=mwh,
            corrected_mwh=corrected(mwh, month),
            last_year_corrected_mwh=(
                corrected(before, then)
                if before is not None and agreement.held(then) == then
                else None
            ),
        )
        for month, then, mwh, before in zip(
            months, earlier, used, used[len(months) :], strict=False
        )
    ]


@lru_cache(256)
def _a_year_before(period: Period) -> list[Period]:
    return [month.shifted(years=-1) for month in period.months()]


def _average(context: Context, dossier: Dossier, period: Period) -> tuple[Decimal, Message]:
    """What an average property of this category and size uses in `period` in normal weather."""
    category = dossier.premises.category_on(period.last_day)
    area = dossier.premises.area_on(period.last_day) or HOUSE.area_m2
    year = context.utility.year_of(period.start)
    if year.end > context.day:
        year = year.shifted(years=-1)
    if (year.start, category) not in context.averages:
        context.averages[year.start, category] = average_use(
            context.utility, category, year, context.estimating
        )
    share = context.tariff.climate.share(period, normal=True)
    if average := context.averages[year.start, category]:
        basis = say(
            "The average is that of {count} properties in your category, scaled to {area} m².",
            count=average.properties,
            area=area,
        )
        return average.mwh_per_m2 * area * share, basis
    basis = say(
        "The average is the regulator's standard house (130 m², 18.1 MWh), scaled to {area} m².",
        area=area,
    )
    return HOUSE.energy_mwh / HOUSE.area_m2 * area * share, basis
