"""A billing run: a utility's properties in chunks, each billed in one transaction."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import islice

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, Max, Min, OuterRef, QuerySet
from django.utils import timezone

from billing.invoicing import agenda, rechecks
from billing.invoicing.calculation.planning import plan_billing
from billing.invoicing.calculation.plans import Plan
from billing.invoicing.calculation.review import Review
from billing.invoicing.corrections import charges_undone
from billing.invoicing.documents.budgets import save_budgets
from billing.invoicing.documents.issuing import TariffChanged, issue
from billing.invoicing.inputs.changes import sift_changes, take_changes
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import load_dossiers
from billing.invoicing.models import Chunk, Document, Edit, Hold, Run
from billing.metering.averages import Average
from billing.metering.models import Meter
from billing.metering.summaries import summarise
from billing.supply.moves import hand_vacancies_to_owners, lock_properties
from tariffs.common.garbage import no_collection
from tariffs.models import Utility

CORRECTIONS_PER_CHUNK = 50  # Without workers, a page does one between two looks at the progress.


def property_ranges(utility: Utility) -> Iterator[tuple[int, int]]:
    ids = utility.properties.order_by("pk").values_list("pk", flat=True)
    return _ranges(ids, settings.CHUNK_SIZE)


def _ranges(in_order: Iterable[int], size: int) -> Iterator[tuple[int, int]]:
    ids = iter(in_order)
    while chunk := list(islice(ids, size)):
        yield chunk[0], chunk[-1]


@transaction.atomic
def create_run(
    utility: Utility,
    day: date,
    *,
    approval: str = Utility.Approval.NOTHING,
    is_scheduled: bool = False,
    every_property: bool = False,
) -> Run:
    """It leaves out the properties that can have nothing to bill, unless `every_property`."""
    context, last = Context.load(utility, day), utility.runs.filter(is_correcting=False).first()
    run = Run.objects.create(
        utility=utility,
        day=day,
        approval=approval,
        is_scheduled=is_scheduled,
        basis=agenda.basis_of(context),
    )
    ids = None
    if last and last.basis == run.basis and not every_property:
        ids = agenda.sites_to_look_at(context, last)
    if ids is None:
        return _with_chunks(run, property_ranges(utility))
    rechecks.note_neighbours(utility)
    chosen, size = sorted(ids | sift_changes(utility)), settings.CHUNK_SIZE
    # Any chunk sees to the customers' accounts, so there is always one.
    parts = [chosen[at : at + size] for at in range(0, len(chosen), size)] or [[0]]
    Chunk.objects.bulk_create(
        Chunk(run=run, first_property_id=own[0], last_property_id=own[-1], only=own)
        for own in parts
    )
    return run


@transaction.atomic
def create_correcting_run(utility: Utility, day: date) -> Run:
    """For the properties that have changed, or have a correction that staff have ticked."""
    run = Run.objects.create(
        utility=utility, day=day, approval=Utility.Approval.NOTHING, is_correcting=True
    )
    approved = utility.pending_corrections.filter(status="approved", site__isnull=False)
    ids = sorted({*rechecks.changed_sites(utility), *approved.values_list("site", flat=True)})
    # Any chunk sees to the customers' accounts, so there is always one.
    return _with_chunks(run, _ranges(ids or [0], CORRECTIONS_PER_CHUNK))


def _with_chunks(run: Run, ranges: Iterable[tuple[int, int]]) -> Run:
    rechecks.note_neighbours(run.utility)
    Chunk.objects.bulk_create(
        Chunk(run=run, first_property_id=first, last_property_id=last) for first, last in ranges
    )
    return run


def latest_billing(utility: Utility) -> Run:
    return utility.runs.filter(is_correcting=False).latest("pk")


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
    sites = sites if chunk.only is None else sites.filter(pk__in=chunk.only)
    lock_properties(sites)
    if run.is_correcting:
        causes = take_changes(sites)
        documents = rechecks.issue_approved(context, sites, causes)
    else:
        hand_vacancies_to_owners(sites)
        Edit.objects.filter(site__in=sites).delete()
        summarise(Meter.objects.filter(property__in=sites))
        causes, review = take_changes(sites), Review(sites, run.approval)
        plans = plan_billing(context, load_dossiers(sites), review)
        review.save()
        documents = carry_out(context, plans)
        # A run that is dated ahead must not take a budget for ended that is still running.
        if run.day > (today := timezone.localdate(run.started_at)):
            context = replace(context, day=today)
    rechecks.recheck(context, causes, {document.site_id for document in documents})
    rechecks.recheck_accounts(context)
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
    drafts = [draft for plan in plans for draft in plan.drafts]
    return issue(context, drafts + charges_undone(context, drafts))


def _replace_holds(plans: Sequence[Plan]) -> None:
    earlier = Hold.objects.filter(site_id__in=[plan.dossier.site.pk for plan in plans])
    since = {(hold.site_id, hold.agreement_id, hold.step): hold.since for hold in earlier}
    earlier.delete()
    holds = [hold for plan in plans for hold in plan.holds]
    for hold in holds:
        hold.since = min(
            since.get((hold.site_id, hold.agreement_id, hold.step), date.max), hold.since
        )
    Hold.objects.bulk_create(holds)


def issued_by(run: Run) -> QuerySet[Document]:
    own = run.chunks.filter(
        first_number__lte=OuterRef("number"), first_number__gt=OuterRef("number") - F("issued")
    )
    span = run.chunks.aggregate(low=Min("first_number"), high=Max(F("first_number") + F("issued")))
    documents = run.utility.documents.filter(number__range=(span["low"] or 0, span["high"] or 0))
    return documents.filter(Exists(own)).order_by("number")
