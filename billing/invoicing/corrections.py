"""Mending what is issued: by a credit note and a new document, or for a budget by a new one."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import prefetch_related_objects

from billing.invoicing.calculation.back_billing import too_far_back
from billing.invoicing.calculation.choosing import BudgetChoice
from billing.invoicing.calculation.credit_notes import draft_credit_note
from billing.invoicing.calculation.differences import Correction
from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.calculation.on_account import check_not_settled
from billing.invoicing.calculation.rework import rework
from billing.invoicing.documents.accounts import Accounts
from billing.invoicing.documents.budgets import save_budgets
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs.changes import take_changes
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.models import Budget, Change, Document, PendingCorrection
from billing.invoicing.models.documents import SETTLEMENTS
from billing.ledger.claims import CHARGES
from billing.ledger.open_items import OpenItems, account_of
from billing.supply.models import Agreement, Customer, Property
from billing.supply.moves import lock_properties
from tariffs.engine import Refusal, say

CORRECTED = say("It is corrected.")
# A later app adds how to give back fees and interest that an account no longer bears out.
GIVE_BACK: list[Callable[[Context, Customer, OpenItems], list[Draft]]] = []


def settled_dossiers(context: Context, site_ids: Collection[int]) -> list[Dossier]:
    """With all that it takes to work their settlements out again."""
    dossiers = load_dossiers(Property.objects.filter(pk__in=site_ids))
    load_readings(context, dossiers, context.billing_from)
    issued = [d for dossier in dossiers for d in dossier.standing(*SETTLEMENTS, "invoice")]
    prefetch_related_objects(issued, "lines", "meters")
    return dossiers


def plan_corrections(
    context: Context, site_ids: Collection[int], reason: Callable[[int], object]
) -> Iterator[tuple[Property, Correction]]:
    """For a chunk of properties. `reason` gives the credit notes' text for a property's id."""
    for dossier in settled_dossiers(context, site_ids) if site_ids else ():
        plan = rework(context, dossier, reason(dossier.site.pk))
        budgets = [
            (old, new)
            for new in plan.budgets
            if (old := dossier.budget(new.agreement, context.utility.year_of(new.year_start)))
        ]
        undone = charges_undone(context, plan.drafts)
        yield (
            dossier.site,
            Correction(plan.drafts + undone, plan.holds, budgets, plan.slips, len(undone)),
        )


def plan_correction(context: Context, site: Property, reason: object) -> Correction:
    """Work out the property's settlements and budgets anew, and keep what comes out otherwise."""
    [(_site, correction)] = plan_corrections(context, [site.pk], lambda _pk: reason)
    return correction


def effects_of(change: Callable[[], object], site: Property, day: date) -> list[object]:
    """What a change to the register would do to the property's bills. Nothing is kept."""
    with transaction.atomic():
        change()
        context = Context.load(site.utility, day)
        correction = plan_correction(context, site, CORRECTED)
        effects = [*correction.effects(), *too_far_back(context, correction.drafts)]
        transaction.set_rollback(True)
    return effects


def plan_account_correction(
    context: Context, customer: Customer, account: OpenItems | None = None
) -> Correction:
    account = account or account_of(customer.pk)
    return Correction([d for undo in GIVE_BACK for d in undo(context, customer, account)], [])


def charges_undone(context: Context, drafts: Sequence[Draft]) -> list[Draft]:
    """Our mistake costs no fee or interest, so what mends it gives those back too."""
    mended = {
        draft.document.customer_id
        for draft in drafts
        if draft.document.kind in (Document.Kind.CREDIT_NOTE, Document.Kind.MOVE_SETTLEMENT)
    }
    if not mended:
        return []
    kept = PendingCorrection.objects.filter(customer__in=mended, status="dismissed")
    charged = Customer.objects.filter(pk__in=mended, documents__kind__in=CHARGES).distinct()
    undone = []
    for customer in charged.exclude(pk__in=kept.values("customer")):
        own = [draft for draft in drafts if draft.document.customer_id == customer.pk]
        account = Accounts(own).after[customer.pk]
        undone += plan_account_correction(context, customer, account).drafts
    return undone


def carry_out_corrections(context: Context, corrections: Sequence[Correction]) -> list[Document]:
    save_budgets([new for correction in corrections for _old, new in correction.budgets])
    drafts = [draft for correction in corrections for draft in correction.own_drafts]
    return issue(context, drafts + charges_undone(context, drafts))


@transaction.atomic
def correct(
    context: Context, site: Property, reason: object, *, seen: str | None = None
) -> list[Document]:
    """Issue the correction. `seen` is the fingerprint of the one that staff have approved."""
    sites = Property.objects.filter(pk=site.pk)
    lock_properties(sites)
    take_changes(sites)
    correction = plan_correction(context, site, reason)
    if correction.holds:
        raise Refusal(*(say("{why}", why=hold) for hold in correction.holds))
    if seen not in (None, correction.fingerprint):
        raise Refusal(say("The figures have changed since you saw them. Look again."))
    PendingCorrection.objects.filter(site=site).delete()
    return carry_out_corrections(context, [correction])


def plan_credit(context: Context, document: Document, reason: object) -> list[Draft]:
    """The credit note, and then those for the fees and interest that only this bill led to."""
    if document.credits_id or document.credit_notes.exists():
        raise Refusal(say("A document is credited only once, and a credit note never."))
    if document.customer.entries.filter(kind="deposit", reference=document.number).exists():
        raise Refusal(say("The deposit is not held any longer."))
    check_not_settled(document)
    siblings = Document.objects.filter(agreement=document.agreement_id or 0, credit_notes=None)
    for settlement in siblings.filter(kind__in=SETTLEMENTS):
        if any(rate.number == document.number for rate in settlement.content.deductions):
            raise Refusal(
                say(
                    "Settlement {number} deducts this rate. Credit that first.",
                    number=settlement.number,
                )
            )
    note = draft_credit_note(context, document, reason)
    return [note] if document.kind in CHARGES else [note, *charges_undone(context, [note])]


@transaction.atomic
def credit_document(
    context: Context, document: Document, reason: object, *, with_charges: bool = False
) -> Document:
    """Without `with_charges`, the fees and interest that it led to wait as a correction."""
    lock_properties(Property.objects.filter(pk=document.site_id or 0))
    drafts = plan_credit(context, document, reason)
    if document.rate_no or document.is_interim:
        Change.objects.create(site_id=document.site_id, cause=Change.Cause.ACONTO)
    return issue(context, drafts if with_charges else drafts[:1])[0]


def plan_budget_change(context: Context, agreement: Agreement, yearly_mwh: Decimal) -> Budget:
    """A new budget for the year under way. Only rates that are not yet issued change. Not saved."""
    return BudgetChoice.of(context, agreement).for_use(yearly_mwh)


@transaction.atomic
def change_budget(context: Context, agreement: Agreement, yearly_mwh: Decimal) -> Budget:
    lock_properties(Property.objects.filter(pk=agreement.property_id))
    return adopt_budget(plan_budget_change(context, agreement, yearly_mwh))


def adopt_budget(budget: Budget) -> Budget:
    """Under the property's lock. What the rates that are left cannot take waits as a correction."""
    save_budgets([budget])
    Change.objects.create(site_id=budget.agreement.property_id, cause=Change.Cause.AGREEMENT)
    return budget
