"""Mending what is issued: by a credit note and a new document, or for a budget by a new one."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from billing.invoicing.calculation.budgets import agreed_use, make_budget
from billing.invoicing.calculation.credit_notes import draft_credit_note
from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.calculation.planning import plan_settlements
from billing.invoicing.calculation.plans import Plan
from billing.invoicing.calculation.settlements import draft_settlement
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, dossier_of
from billing.invoicing.models import Budget, Document, Hold
from billing.invoicing.models.documents import SETTLEMENTS
from billing.invoicing.runs import save_budgets
from billing.metering.logs import MeterLog, MeterTrouble, Point
from billing.supply.models import Agreement, Property
from billing.supply.moves import lock_properties
from tariffs.engine import Refusal, say
from tariffs.engine.money import total_of


class Correction(NamedTuple):
    """Credit notes and what replaces them, or the reasons why they cannot be worked out."""

    drafts: list[Draft]
    holds: list[Hold]

    @property
    def fingerprint(self) -> str:
        return " ".join(f"{d.document.customer_id}:{d.document.total}" for d in self.drafts)

    @property
    def by_customer(self) -> list[tuple[object, Decimal]]:
        documents = [draft.document for draft in self.drafts]
        return [
            (customer, total_of(d.total for d in documents if d.customer == customer))
            for customer in dict.fromkeys(document.customer for document in documents)
        ]


def plan_correction(context: Context, site: Property, reason: object) -> Correction:
    """Work out all the property's settlements anew, and keep those that come out otherwise."""
    dossier = dossier_of(context, site, context.billing_from)
    plan = Plan(context, dossier)
    outdated = periods.outdated(context, dossier)
    settled = sorted(
        set(dossier.standing(*SETTLEMENTS)) - set(outdated), key=lambda d: d.period_start
    )
    estimates = {log.meter.pk: _estimates_that_hold(context, dossier, log) for log in dossier.logs}
    tenancies = {tenancy.agreement.pk: tenancy for tenancy in dossier.tenancies}
    dossier.set_aside = {document.pk for document in (*settled, *outdated)}
    for old in settled:
        dossier.anchor()
        for log in dossier.logs:
            log.settled = estimates[log.meter.pk] | dict(log.settled)
        with plan.holding(Hold.Step.SETTLEMENT, old.agreement):
            new = draft_settlement(context, dossier, tenancies[old.agreement_id or 0], old.period)
            if _differs(old, new):
                plan.add(draft_credit_note(context, old, reason))
                plan.add(new)
        dossier.set_aside.remove(old.pk)
    dossier.set_aside.clear()
    dossier.anchor()
    if outdated:
        plan_settlements(plan)
    return Correction([] if plan.holds else plan.drafts, plan.holds)


def _estimates_that_hold(context: Context, dossier: Dossier, log: MeterLog) -> dict[date, Point]:
    """Readings that came later shift every estimate a little. That alone corrects nothing."""
    issued = {document.pk: document.issue_date for document in dossier.standing(*SETTLEMENTS)}
    kept = {}
    for row in dossier.settled_meters:
        if row.meter_id != log.meter.pk or row.document_id not in issued:
            continue
        known_then = [sample for sample in log.samples if sample.day <= issued[row.document_id]]
        then = replace(log, samples=known_then, settled={}, in_review={})
        for day in (row.period_start, row.period_end):
            point = log.settled[day]
            if point.calculated and log.distance(day) > 1:
                with suppress(MeterTrouble):
                    if log.shown(then.estimate(day, context.tariff.climate).energy) == point.energy:
                        kept[day] = point
    return kept


def _differs(old: Document, new: Draft) -> bool:
    def figures(lines: list, meters: list) -> tuple[object, ...]:
        amounts = [(line.code, line.quantity, line.amount) for line in lines if line.amount]
        return amounts, [(m.meter_id, m.period_start, m.start_energy, m.end_energy) for m in meters]

    return figures(list(old.lines.all()), list(old.meters.all())) != figures(new.lines, new.meters)


@transaction.atomic
def correct(
    context: Context, site: Property, reason: object, *, seen: str | None = None
) -> list[Document]:
    """Issue the correction. `seen` is the fingerprint of the one that staff have approved."""
    lock_properties(Property.objects.filter(pk=site.pk))
    correction = plan_correction(context, site, reason)
    if correction.holds:
        raise Refusal(*(say("{why}", why=hold) for hold in correction.holds))
    if seen not in (None, correction.fingerprint):
        raise Refusal(say("The figures have changed since you saw them. Look again."))
    return issue(context, correction.drafts)


@transaction.atomic
def credit_document(context: Context, document: Document, reason: object) -> Document:
    lock_properties(Property.objects.filter(pk=document.site_id or 0))
    if document.credits_id or document.credit_notes.exists():
        raise Refusal(say("A document is credited only once, and a credit note never."))
    if document.customer.entries.filter(kind="deposit", reference=document.number).exists():
        raise Refusal(say("The deposit is not held any longer."))
    siblings = Document.objects.filter(agreement=document.agreement_id or 0, credit_notes=None)
    for settlement in siblings.filter(kind__in=SETTLEMENTS):
        if any(rate.number == document.number for rate in settlement.content.deductions):
            raise Refusal(
                say(
                    "Settlement {number} deducts this rate. Credit that first.",
                    number=settlement.number,
                )
            )
    return issue(context, [draft_credit_note(context, document, reason)])[0]


def plan_budget_change(context: Context, agreement: Agreement, yearly_mwh: Decimal) -> Budget:
    """A new budget for the year under way. Only rates that are not yet issued change. Not saved."""
    year = context.utility.year_of(max(context.day, agreement.moved_in, context.billing_from))
    dossier = dossier_of(context, agreement.property, year.start)
    tenancy = next(t for t in dossier.tenancies if t.agreement.pk == agreement.pk)
    period = periods.billable(context, dossier, tenancy.agreement, year)
    if period is None or period.end <= context.day:
        raise Refusal(say("The agreement has no days left to pay aconto for."))
    return make_budget(context, dossier, tenancy, period, agreed_use(yearly_mwh))


@transaction.atomic
def change_budget(context: Context, agreement: Agreement, yearly_mwh: Decimal) -> Budget:
    lock_properties(Property.objects.filter(pk=agreement.property_id))
    budget = plan_budget_change(context, agreement, yearly_mwh)
    save_budgets([budget])
    return budget
