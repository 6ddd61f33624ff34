"""What the customer page tells about the account and the homes."""

from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery
from django.utils import dateformat
from django.utils.translation import gettext as _

from billing.arrears.models import Closure
from billing.invoicing.calculation.choosing import BudgetChoice
from billing.invoicing.delivery.charts import COLOURS, BarChart, Series
from billing.invoicing.models import Hold
from billing.invoicing.models.content import BudgetDetails
from billing.ledger.open_items import account_of
from billing.metering.consumption import used_in
from billing.metering.models import Meter, Reading
from billing.payments.ways import Ways
from billing.supply.consumers import businesses_among
from portal.homes import Home
from portal.insight import cooling
from portal.insight.dues import to_pay
from portal.insight.kept import kept_forecast
from portal.views.cooling import cooling_chart, measure_name
from portal.views.overview import forecast_shown
from tariffs.common.voices import spoken
from tariffs.engine import Period, Refusal
from tariffs.engine.money import total_of
from tariffs.engine.period import ONE_DAY, add_months, year_name


def account_facts(home: Home) -> dict[str, Any]:
    customer, today = home.customer, home.today
    dues, rates = to_pay(home)
    owed = [due for due in dues if due.amount > 0]
    coming = [(due.pay_by, due.amount) for due in owed if not due.is_overdue]
    coming += [(rate.due_date, rate.total) for rate in rates]
    if plan := customer.plans.filter(ended_on=None).first():
        coming += [(day, amount) for day, amount in plan.instalments if day >= today]
    next_day = min((day for day, _amount in coming), default=None)
    return {
        "balance": account_of(customer.pk).balance,
        "dues": owed,
        "overdue": total_of(due.amount for due in owed if due.is_overdue),
        "overdue_since": min((due.pay_by for due in owed if due.is_overdue), default=None),
        "next_day": next_day,
        "next_amount": total_of(amount for day, amount in coming if day == next_day),
        "has_mandate": Ways(home.utility, customer, today).has_mandate(today),
        "is_business": customer.pk in businesses_among([customer]),
        "plan": plan,
        "dispute": customer.disputes.filter(closed_on=None).first(),
        "closure": Closure.objects.filter(agreement__customer=customer, reopened_on=None).first(),
        "holds": Hold.objects.filter(agreement__customer=customer, waiting=False),
    }


def meters_of(homes: list[Home]) -> dict[int, list[tuple[Meter, Reading | None]]]:
    """By agreement: the meters in place, each with its last reading. None for a home left."""
    held = {
        h.agreement.property_id: h.agreement.pk for h in homes if h.agreement and not h.has_left
    }
    accepted = Reading.objects.filter(meter=OuterRef("pk"), status=Reading.Status.ACCEPTED)
    meters = Meter.objects.filter(property__in=held, removed_on=None).annotate(
        last=Subquery(accepted.order_by("-day").values("pk")[:1])
    )
    readings = Reading.objects.in_bulk([meter.last for meter in meters if meter.last])
    result: dict[int, list[tuple[Meter, Reading | None]]] = {pk: [] for pk in held.values()}
    for meter in meters:
        result[held[meter.property_id]].append((meter, readings.get(meter.last)))
    return result


def aconto_facts(home: Home) -> dict[str, Any]:
    """The year under way, or the next once all of this one's rates are issued."""
    if home.agreement is None or home.has_left:
        return {}
    try:
        choice, ahead = BudgetChoice.of(home.context, home.agreement), 0
        budget = choice.as_it_stands()
        if not choice.slots and not home.agreement.moved_out:
            following = BudgetChoice.of(home.context, home.agreement, years_ahead=1)
            if planned := following.as_it_stands():
                choice, budget, ahead = following, planned, 1
    except Refusal as refusal:
        return {"obstacle": spoken(refusal.messages)}
    rates = [(rate, True) for rate in choice.billed]
    return {
        "year": year_name(choice.year),
        "years_ahead": ahead,
        "is_open": bool(choice.slots),
        "budget": budget and BudgetDetails.model_validate(budget.details),
        "is_made": choice.current is not None,
        "rates": [*rates, *((rate, False) for rate in (choice.to_come(budget) if budget else ()))],
    }


def home_facts(home: Home) -> dict[str, Any]:
    """The customer's last twelve months as charts, and the forecast."""
    if home.agreement is None or not home.agreement.has_days():
        return {}
    last = min(home.today, (home.agreement.moved_out or date.max) - ONE_DAY)
    end = add_months(last.replace(day=1), 1)
    span = Period(add_months(end, -12), end)
    context, (dossier, tenancy) = home.context, home.dossier(span.start)
    months = list(span.months())

    def use_in(periods: list[Period]) -> Series:
        held = [tenancy.agreement.held(period) for period in periods]
        used = [
            used_in(dossier.logs, [one], context.estimating)[0] if one else None for one in held
        ]
        return Series(
            "",
            [one and one.mwh for one in used],
            calculated=[bool(u and u.calculated) for u in used],
        )

    now, before = use_in(months), use_in([month.shifted(years=-1) for month in months])
    series = [now._replace(name=_("Last 12 months"))]
    if any(value is not None for value in before.values):
        series.append(before._replace(name=_("The year before"), colour=COLOURS[1]))
    labels = [dateformat.format(month.start, "b")[:3] for month in months]
    rule = cooling.rule_for(context, tenancy, span)
    temperatures = [cooling.cooling_in(context, dossier, tenancy, month) for month in months]
    facts = forecast_shown(kept_forecast(home))
    if any(value is not None for one in series for value in one.values):
        facts["use_chart"] = BarChart(_("Use"), "MWh", labels, series)
    if any(month.measured_c for month in temperatures):
        bonus = [cooling.bonus_limit(context, tenancy, month) for month in temperatures]
        facts["cooling_chart"] = cooling_chart(
            measure_name(rule), temperatures, rule, COLOURS[0], bonus
        )
    return facts
