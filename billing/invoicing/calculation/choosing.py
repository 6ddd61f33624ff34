"""A budget that somebody chooses: by the use that they expect, or the rate that they want."""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import Decimal

from billing.invoicing.calculation.aconto import rates_to_come
from billing.invoicing.calculation.budgets import (
    agreed_use,
    billed_rates,
    make_budget,
    open_slots,
    rates_from,
)
from billing.invoicing.calculation.settled_days import days_left
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context, RateSlot
from billing.invoicing.inputs.dossiers import Dossier, dossier_of
from billing.invoicing.models import Budget, PlannedRate
from billing.invoicing.models.content import Deduction
from billing.supply.models import Agreement
from billing.supply.situations import Tenancy
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import ZERO, rounded, split, total_of
from tariffs.engine.text import Kr

MOST_KWH = 10**9
ORE = Decimal("0.01")


@dataclass
class BudgetChoice:
    """One agreement in one heating year. Nothing is saved."""

    context: Context
    dossier: Dossier
    tenancy: Tenancy
    year: Period
    period: Period

    @classmethod
    def of(
        cls,
        context: Context,
        agreement: Agreement,
        years_ahead: int = 0,
        dossier: Dossier | None = None,
    ) -> "BudgetChoice":
        year = context.utility.year_of(max(context.day, agreement.moved_in, context.billing_from))
        year = year.shifted(years=years_ahead)
        dossier = dossier or dossier_of(context, agreement.property, year.start)
        tenancy = dossier.tenancy(agreement.pk)
        period = periods.billable(context, dossier, tenancy.agreement, year)
        if period is None or period.end <= context.day:
            raise Refusal(say("The agreement has no days left to pay aconto for."))
        return cls(context, dossier, tenancy, year, period)

    @property
    def current(self) -> Budget | None:
        return self.dossier.budget(self.tenancy.agreement, self.year)

    @property
    def billed(self) -> list[Deduction]:
        return billed_rates(self.context, self.dossier, self.tenancy.agreement, self.year)

    @property
    def slots(self) -> list[RateSlot]:
        return self.slots_at(None)

    def slots_at(self, yearly_mwh: Decimal | None) -> list[RateSlot]:
        """Until the year has a bill, the expected use may choose the calendar."""
        context, agreement = self.context, self.tenancy.agreement
        calendar = context.calendar_for(self.dossier, agreement, self.year, yearly_mwh)
        since = rates_from(context, self.current, calendar)
        left = days_left(context, self.dossier, agreement, self.period, self.billed)
        return open_slots(context, left, self.billed, calendar, since)

    def as_it_stands(self) -> Budget | None:
        """The budget in force, or else the one that a run would make."""
        try:
            return self.in_force()
        except Refusal:
            return None

    def in_force(self) -> Budget:
        """The same, but it says why there can be none."""
        return self.current or make_budget(self.context, self.dossier, self.tenancy, self.period)

    def with_rates_left(self) -> "BudgetChoice":
        """This year, or the next if this one has no rate that is still to fall due."""
        agreement = self.tenancy.agreement
        is_due = any(rate.due_date >= self.context.day for rate in self.billed)
        if is_due or self.slots or agreement.moved_out:
            return self
        following = self.of(self.context, agreement, 1, self.dossier)
        return following if following.as_it_stands() else self

    def to_come(self, budget: Budget) -> list[PlannedRate]:
        return rates_to_come(self.context, self.dossier, self.tenancy.agreement, budget)

    def for_use(self, yearly_mwh: Decimal, adjustment: Decimal = ZERO) -> Budget:
        on = self.context, self.dossier, self.tenancy, self.period
        return make_budget(*on, agreed_use(yearly_mwh), adjustment=adjustment)

    def for_rate(self, rate: Decimal) -> Budget:
        """The use, to the kWh, whose next rate is `rate`. The øre that are left get a line."""
        slots = self.slots
        for _attempt in self.context.calendars:
            budget = self._for_rate(rate, slots)
            tried, slots = slots, self.slots_at(budget.yearly_mwh)
            if slots == tried:
                return budget
        raise Refusal(say("No use gives a rate of {amount} kr.", amount=Kr(rate)))

    def _for_rate(self, rate: Decimal, slots: list[RateSlot]) -> Budget:
        weights = [slot.weight for slot in slots]
        if not weights:
            raise Refusal(say("All of the year's rates are issued. Choose the next year."))
        near = rounded(rate * total_of(weights) / weights[0])
        left = next(
            (x for x in (near, near - ORE, near + ORE) if split(x, weights)[0] == rate), near
        )
        total = left + total_of(rate.total for rate in self.billed)

        def total_at(kwh: int) -> Decimal:
            return self.for_use(Decimal(kwh).scaleb(-3)).total

        if (least := self.for_use(ZERO)).total > total:
            raise Refusal(
                say(
                    "Even with no use at all, the fixed charges make the rate {amount} kr. "
                    "Choose at least that, or make a payment plan.",
                    amount=Kr(least.planned[0].total),
                )
            )
        kwh = bisect_left(range(MOST_KWH), total, key=total_at)
        if kwh == MOST_KWH:
            raise Refusal(say("No use gives a rate of {amount} kr.", amount=Kr(rate)))
        return self.for_use(Decimal(kwh).scaleb(-3), total - total_at(kwh))
