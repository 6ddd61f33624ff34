"""A billing run: a utility's properties in chunks, each billed in one transaction."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

from django.db import transaction
from django.db.models import Exists, F, Max, Min, OuterRef, QuerySet

from billing.invoicing.context import Context
from billing.invoicing.dossiers import load_dossiers
from billing.invoicing.issuing import TariffChanged, issue
from billing.invoicing.models import Budget, Chunk, Document, Hold, PlannedRate, Run
from billing.invoicing.planning import plan_billing
from billing.invoicing.plans import Plan
from billing.supply.moves import hand_vacancies_to_owners, lock_properties
from tariffs.models import Utility

CHUNK_SIZE = 200


def property_ranges(utility: Utility) -> Iterator[tuple[int, int]]:
    ids = iter(utility.properties.order_by("pk").values_list("pk", flat=True))
    while chunk := list(islice(ids, CHUNK_SIZE)):
        yield chunk[0], chunk[-1]


@transaction.atomic
def create_run(utility: Utility, day: date) -> Run:
    run = Run.objects.create(utility=utility, day=day)
    Chunk.objects.bulk_create(
        Chunk(run=run, first_property_id=first, last_property_id=last)
        for first, last in property_ranges(utility)
    )
    return run


def preview(utility: Utility, day: date) -> Iterator[Plan]:
    """What a run would do. It shares the real calculation, and writes nothing."""
    context = Context.load(utility, day)
    for ids in property_ranges(utility):
        yield from plan_billing(context, load_dossiers(utility.properties.filter(pk__range=ids)))


def bill_chunk(chunk_id: int) -> None:
    """Safe to repeat, and to run twice at once."""
    try:
        _bill_chunk(chunk_id)
    except TariffChanged:
        _bill_chunk(chunk_id)


@transaction.atomic
def _bill_chunk(chunk_id: int) -> None:
    chunk = Chunk.objects.select_for_update().get(pk=chunk_id)
    if chunk.done:
        return
    utility = chunk.run.utility
    context = Context.load(utility, chunk.run.day)
    sites = utility.properties.filter(pk__range=(chunk.first_property_id, chunk.last_property_id))
    lock_properties(sites)
    hand_vacancies_to_owners(sites)
    documents = carry_out(context, plan_billing(context, load_dossiers(sites)))
    chunk.done, chunk.issued = True, len(documents)
    chunk.first_number = documents[0].number if documents else None
    chunk.save()


def carry_out(context: Context, plans: Sequence[Plan]) -> list[Document]:
    save_budgets([budget for plan in plans for budget in plan.budgets])
    _replace_holds(plans)
    return issue(context, [draft for plan in plans for draft in plan.drafts])


def save_budgets(budgets: Sequence[Budget]) -> None:
    Budget.objects.bulk_create(budgets)
    for budget in budgets:
        for rate in budget.planned:
            rate.budget = budget
    PlannedRate.objects.bulk_create(rate for budget in budgets for rate in budget.planned)


def _replace_holds(plans: Sequence[Plan]) -> None:
    earlier = Hold.objects.filter(site_id__in=[plan.dossier.site.pk for plan in plans])
    since = {(hold.site_id, hold.agreement_id, hold.step): hold.since for hold in earlier}
    earlier.delete()
    holds = [hold for plan in plans for hold in plan.holds]
    for hold in holds:
        hold.since = since.get((hold.site_id, hold.agreement_id, hold.step), hold.since)
    Hold.objects.bulk_create(holds)


def issued_by(run: Run) -> QuerySet[Document]:
    own = run.chunks.filter(
        first_number__lte=OuterRef("number"), first_number__gt=OuterRef("number") - F("issued")
    )
    span = run.chunks.aggregate(low=Min("first_number"), high=Max(F("first_number") + F("issued")))
    documents = run.utility.documents.filter(number__range=(span["low"] or 0, span["high"] or 0))
    return documents.filter(Exists(own)).order_by("number")
