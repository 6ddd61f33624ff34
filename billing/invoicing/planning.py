"""Decides what is ready to bill, and works it out. Nothing is written here."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from django.db import DatabaseError

from billing.invoicing import aconto, periods, subscriptions
from billing.invoicing.budgets import NoBasisForBudget, make_budget
from billing.invoicing.content import Share
from billing.invoicing.context import Context, UtilityIncomplete
from billing.invoicing.credit_notes import draft_credit_note
from billing.invoicing.dossiers import Dossier, load_readings
from billing.invoicing.drafts import Draft
from billing.invoicing.models import Budget, Document, Hold
from billing.invoicing.settlements import awaits_readings, draft_settlement
from billing.metering.logs import MeterTrouble, NoReading
from billing.supply.models import Agreement
from billing.supply.situations import Tenancy
from tariffs.common.voices import in_all_languages
from tariffs.engine import Period, Refusal, say
from tariffs.engine.charges import PriceNotAgreed
from tariffs.engine.period import year_name
from tariffs.engine.tariff import NoTariff

logger = logging.getLogger(__name__)

DAYS_CHANGED = say("The days have changed, as after a move.")

_MEND = (
    (UtilityIncomplete, Hold.Mend.UTILITY),
    (NoTariff, Hold.Mend.TARIFF),
    (MeterTrouble, Hold.Mend.METER),
    ((NoBasisForBudget, PriceNotAgreed), Hold.Mend.AGREEMENT),
)


@dataclass
class Plan:
    """One property's part of a run."""

    context: Context
    dossier: Dossier
    drafts: list[Draft] = field(default_factory=list)
    budgets: list[Budget] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)

    def add(self, draft: Draft) -> None:
        """Later steps must see the draft as if it were issued."""
        self.drafts.append(draft)
        self.dossier.documents.append(draft.document)
        if draft.meters or draft.document.credits_id:
            self.dossier.settled_meters += draft.meters
            self.dossier.anchor()

    def hold(self, step: str, agreement: Agreement | None, refusal: Refusal) -> None:
        mend = next((to for kind, to in _MEND if isinstance(refusal, kind)), Hold.Mend.PROPERTY)
        hold = Hold(
            site=self.dossier.site,
            agreement=agreement,
            step=step,
            cause=in_all_languages(refusal.messages),
            mend=mend,
            since=self.context.day,
        )
        if isinstance(refusal, MeterTrouble):
            hold.meter = refusal.meter
        if isinstance(refusal, NoReading):
            hold.missing_day, hold.waiting = refusal.day, awaits_readings(self.context, refusal.day)
        self.holds.append(hold)

    @contextmanager
    def holding(self, step: str, agreement: Agreement | None) -> Iterator[None]:
        """Trouble inside holds this one bill, and lets the rest go on."""
        try:
            yield
        except Refusal as refusal:
            self.hold(step, agreement, refusal)
        except DatabaseError:
            raise
        except Exception as error:
            logger.exception("Billing failed for the property with id %s", self.dossier.site.pk)
            fault = say(
                "A fault in the program ({fault}). See the log.", fault=type(error).__name__
            )
            self.hold(step, agreement, Refusal(fault))


def plan_billing(context: Context, dossiers: Sequence[Dossier]) -> list[Plan]:
    starts = [(d, day) for d in dossiers if (day := _first_day_of_work(context, d))]
    if starts:
        load_readings(context, [dossier for dossier, _ in starts], min(day for _, day in starts))
    busy = {dossier.site.pk for dossier, _ in starts}
    plans = [Plan(context, dossier) for dossier in dossiers]
    for plan in plans:
        _check_supply(plan)
        for tenancy in plan.dossier.tenancies:
            _plan_subscriptions(plan, tenancy)
        if plan.dossier.site.pk in busy:
            _plan_settlements(plan)
            for tenancy in plan.dossier.tenancies:
                _plan_rates(plan, tenancy)
            _join_first_rates(plan)
    return plans


def _first_day_of_work(context: Context, dossier: Dossier) -> date | None:
    work = [document.period for document in periods.outdated(context, dossier)]
    for tenancy in dossier.tenancies:
        work += periods.unsettled(context, dossier, tenancy.agreement)
        work += aconto.periods_with_rates_ready(context, dossier, tenancy.agreement)
    return min(work).start if work else None


def _check_supply(plan: Plan) -> None:
    """Days that nobody is billed for must not pass in silence."""
    context, dossier = plan.context, plan.dossier
    for gap in periods.vacancies(context, dossier):
        empty = say(
            "Nobody has the property from {day}. Register a move, or give the property an owner.",
            day=gap.start,
        )
        plan.hold(Hold.Step.SETTLEMENT, None, Refusal(empty))
    connected_on = dossier.site.connected_on or date.min
    if dossier.heat_from() is None and max(context.billing_from, connected_on) <= context.day:
        today = Period.through(context.day, context.day)
        for tenancy in dossier.tenancies:
            # One who only has a quarterly agreement is waiting for district heating.
            if tenancy.agreement.held(today) and not subscriptions.subscribed(
                context, tenancy, today
            ):
                plan.hold(
                    Hold.Step.ACONTO, tenancy.agreement, Refusal(say("The property has no meter."))
                )


def _plan_subscriptions(plan: Plan, tenancy: Tenancy) -> None:
    context, dossier = plan.context, plan.dossier
    with plan.holding(Hold.Step.INVOICE, tenancy.agreement):
        for invoice in subscriptions.outdated(context, dossier, tenancy):
            plan.add(draft_credit_note(context, invoice, DAYS_CHANGED))
        for period in list(subscriptions.ready(context, dossier, tenancy)):
            if draft := subscriptions.draft_quarter(context, dossier, tenancy, period):
                plan.add(draft)


def _plan_settlements(plan: Plan) -> None:
    context, dossier = plan.context, plan.dossier
    for document in periods.outdated(context, dossier):
        with plan.holding(Hold.Step.SETTLEMENT, None):
            plan.add(draft_credit_note(context, document, DAYS_CHANGED))
    for tenancy in dossier.tenancies:
        for period in periods.unsettled(context, dossier, tenancy.agreement):
            with plan.holding(Hold.Step.SETTLEMENT, tenancy.agreement):
                plan.add(draft_settlement(context, dossier, tenancy, period))


def _plan_rates(plan: Plan, tenancy: Tenancy) -> None:
    context, dossier, agreement = plan.context, plan.dossier, tenancy.agreement
    for period in list(aconto.periods_with_rates_ready(context, dossier, agreement)):
        with plan.holding(Hold.Step.ACONTO, agreement):
            budget = dossier.budget(agreement, context.utility.year_of(period.start))
            if budget is None or (budget.period_start, budget.period_end) != (
                period.start,
                period.end,
            ):
                budget = make_budget(context, dossier, tenancy, period)
            drafts = [
                aconto.draft_rate(context, dossier, agreement, budget, rate)
                for rate in aconto.rates_to_come(context, dossier, agreement, budget)
                if aconto.is_ready(context, rate.due_date)
            ]
            if budget.pk is None:
                plan.budgets.append(budget)
            for draft in drafts:
                plan.add(draft)


def _join_first_rates(plan: Plan) -> None:
    """A settlement and the next year's first rate are two documents, collected as one amount."""
    drafts = {id(draft.document): draft for draft in plan.drafts}
    standing = plan.dossier.standing(Document.Kind.SETTLEMENT, Document.Kind.ACONTO)
    for settlement in (d for d in standing if d.is_settlement):
        for rate in (d for d in standing if d.rate_no == 1):
            if (rate.agreement_id, rate.due_date) != (settlement.agreement_id, settlement.due_date):
                continue
            year = plan.context.utility.year_of
            names = (
                say("Annual settlement {year}", year=year_name(year(settlement.period_start))),
                say("Aconto {year}, rate {rate}", year=year_name(year(rate.period_start)), rate=1),
            )
            for own, other, name in ((rate, settlement, names[0]), (settlement, rate, names[1])):
                if draft := drafts.get(id(own)):
                    draft.content.companion = Share(name=in_all_languages(name), value=other.total)
                    draft.content.awaits_first_rate = False
                    if own is rate or other.pk:
                        own.collected_with = other
