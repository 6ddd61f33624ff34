"""A billing run: a utility's properties in chunks, each billed in one transaction."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import islice

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, Max, Min, OuterRef, QuerySet
from django.utils import timezone

from billing.invoicing.calculation.planning import plan_billing
from billing.invoicing.calculation.plans import Plan
from billing.invoicing.calculation.review import Review
from billing.invoicing.documents.issuing import TariffChanged, issue
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import load_dossiers
from billing.invoicing.models import Budget, Chunk, Document, Hold, PlannedRate, Run
from billing.metering.averages import Average
from billing.supply.moves import hand_vacancies_to_owners, lock_properties
from tariffs.common.garbage import no_collection
from tariffs.models import Utility


def property_ranges(utility: Utility) -> Iterator[tuple[int, int]]:
    ids = iter(utility.properties.order_by("pk").values_list("pk", flat=True))
    while chunk := list(islice(ids, settings.CHUNK_SIZE)):
        yield chunk[0], chunk[-1]


@transaction.atomic
def create_run(
    utility: Utility,
    day: date,
    *,
    approval: str = Utility.Approval.NOTHING,
    is_scheduled: bool = False,
) -> Run:
    run = Run.objects.create(utility=utility, day=day, approval=approval, is_scheduled=is_scheduled)
    Chunk.objects.bulk_create(
        Chunk(run=run, first_property_id=first, last_property_id=last)
        for first, last in property_ranges(utility)
    )
    return run


def pending(run: Run) -> list[int]:
    return list(run.chunks.filter(done_at=None).order_by("pk").values_list("pk", flat=True))


def preview(utility: Utility, day: date) -> Iterator[Plan]:
    """What a run would do. It shares the real calculation, and writes nothing."""
    context = Context.load(utility, day)
    for ids in property_ranges(utility):
        yield from plan_billing(context, load_dossiers(utility.properties.filter(pk__range=ids)))


def bill_chunk(chunk_id: int, *, wait: bool = True) -> None:
    """Safe to repeat, and to run twice at once. Without `wait`, one under way is left alone."""
    try:
        _bill_chunk(chunk_id, wait)
    except TariffChanged:
        _bill_chunk(chunk_id, wait)


@no_collection()
@transaction.atomic
def _bill_chunk(chunk_id: int, wait: bool) -> None:
    chunk = (
        Chunk.objects.select_for_update(skip_locked=not wait)
        .filter(pk=chunk_id, done_at=None)
        .first()
    )
    if chunk is None:
        return
    run = chunk.run
    context = Context.load(run.utility, run.day)
    context.averages = _averages(run.pk, run.started_at)
    sites = run.utility.properties.filter(
        pk__range=(chunk.first_property_id, chunk.last_property_id)
    )
    lock_properties(sites)
    hand_vacancies_to_owners(sites)
    review = Review(sites, run.approval)
    plans = plan_billing(context, load_dossiers(sites), review)
    review.save()
    documents = carry_out(context, plans)
    chunk.done_at, chunk.issued = timezone.now(), len(documents)
    chunk.first_number = documents[0].number if documents else None
    chunk.save()


@lru_cache(maxsize=8)
def _averages(*_run: object) -> dict[tuple[date, str], Average | None]:
    """The chunks that one process does for a run share the average customer."""
    return {}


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
