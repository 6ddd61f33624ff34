"""Keeps the list of corrections up to date, and issues those that staff have ticked."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from django.conf import settings
from django.db.models import Q, QuerySet

from billing.invoicing.calculation.back_billing import too_far_back
from billing.invoicing.calculation.differences import Correction, Difference
from billing.invoicing.corrections import (
    CORRECTED,
    carry_out_corrections,
    plan_account_correction,
    plan_corrections,
)
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs.changes import Causes, causes_in, neighbours_of_changed
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Change, Document, PendingCorrection
from billing.ledger.booking import lock_accounts
from billing.supply.models import Customer, Property
from tariffs.common.locks import take_lock
from tariffs.common.voices import in_all_languages
from tariffs.engine.money import total_of
from tariffs.engine.text import Label
from tariffs.models import Utility

Cause, Status = Change.Cause, PendingCorrection.Status


def changed_sites(utility: Utility) -> set[int]:
    """The properties that are yet to be worked out again."""
    own = causes_in(Change.objects.filter(site__utility=utility))
    return {*own, *neighbours_of_changed(utility)}


def note_neighbours(utility: Utility) -> None:
    """Before a run's chunks begin, since a plot can span several of them."""
    ids = neighbours_of_changed(utility)
    Change.objects.bulk_create(Change(site_id=pk, cause=Cause.PLOT) for pk in ids)


def waiting(utility: Utility) -> QuerySet[PendingCorrection]:
    return utility.pending_corrections.filter(status=Status.WAITING)


def with_customers(
    rows: Iterable[PendingCorrection],
) -> list[tuple[PendingCorrection, list[Difference]]]:
    rows = list(rows)
    customers = Customer.objects.in_bulk({pk for row in rows for pk, *_amounts in row.differences})
    return [
        (row, [Difference(customers[pk], Decimal(a), Decimal(b)) for pk, a, b in row.differences])
        for row in rows
    ]


def approve(rows: QuerySet[PendingCorrection], reason: str) -> int:
    """The next correcting run issues them, if their figures still stand."""
    ready = rows.filter(obstacle__isnull=True).exclude(status=Status.APPROVED)
    return ready.update(status=Status.APPROVED, reason=reason[:200])


def preview(context: Context) -> Iterator[Correction]:
    """All that would wait once every change is looked into. It writes nothing."""
    utility = context.utility
    rows = utility.pending_corrections.all()
    dismissed = {(r.site_id, r.customer_id, r.gist) for r in rows if r.status == Status.DISMISSED}
    ids = sorted(changed_sites(utility) | {row.site_id for row in rows if row.site_id})
    seen = set()
    for at in range(0, len(ids), settings.CHUNK_SIZE):
        chunk = ids[at : at + settings.CHUNK_SIZE]
        for site, correction in plan_corrections(context, chunk, lambda _pk: CORRECTED):
            if correction.is_needed and (site.pk, None, correction.gist) not in dismissed:
                seen |= {d.customer for d in correction.differences if correction.charges}
                yield correction
    noted = Q(pk__in=Change.objects.values("customer")) | Q(pk__in=rows.values("customer"))
    for customer in utility.customers.filter(noted):
        correction = plan_account_correction(context, customer)
        is_known = customer in seen or (None, customer.pk, correction.gist) in dismissed
        if correction.is_needed and not is_known:
            yield correction


def recheck(context: Context, causes: Causes, billed: Collection[int | None] = ()) -> None:
    """Work out the changed properties, and those of `billed` that have a correction waiting."""
    rows = PendingCorrection.objects.filter(
        Q(site__in=causes) | Q(site__in=billed) & ~Q(status=Status.DISMISSED)
    )
    earlier = {row.site_id: row for row in rows} if causes or billed else {}
    ids = {pk for pk in (*causes, *earlier) if pk}
    found = (
        (earlier.get(site.pk), correction, causes.get(site.pk, ()), {"site": site})
        for site, correction in plan_corrections(context, ids, lambda _pk: CORRECTED)
    )
    _store(context, found)


def recheck_accounts(context: Context) -> None:
    """Fees and interest, of all the utility's customers whose accounts have changed."""
    changes = Change.objects.filter(customer__utility=context.utility)
    if not changes.exists():
        return
    take_lock("rechecks", context.utility.pk)
    taken = dict(changes.values_list("pk", "customer"))
    causes = defaultdict(set)
    for customer_id, cause in Change.objects.filter(pk__in=taken).values_list("customer", "cause"):
        causes[customer_id].add(cause)
    Change.objects.filter(pk__in=taken).delete()
    rows = PendingCorrection.objects.filter(customer__in=set(taken.values()))
    earlier = {row.customer_id: row for row in rows}
    found = (
        (earlier.get(c.pk), plan_account_correction(context, c), causes[c.pk], {"customer": c})
        for c in Customer.objects.filter(pk__in=set(taken.values()))
    )
    _store(context, found)


def _store(
    context: Context,
    found: Iterable[tuple[PendingCorrection | None, Correction, Iterable[str], dict]],
) -> None:
    gone, new = [], []
    for old, correction, causes, whose in found:
        gone += [old.pk] if old else []
        if not correction.is_needed:
            continue
        row = _row(context, correction, whose)
        row.causes = sorted({*causes, *(old.causes if old else ())})
        if old:
            row.since = min(old.since, row.since)
            if (old.fingerprint, old.gist) == (row.fingerprint, row.gist):
                row.pk, row.status, row.reason = old.pk, old.status, old.reason
            elif old.status == Status.DISMISSED and old.gist == row.gist:
                row.status = old.status
        new.append(row)
    if gone:
        PendingCorrection.objects.filter(pk__in=gone).delete()
    PendingCorrection.objects.bulk_create(new)


def _row(context: Context, correction: Correction, whose: dict) -> PendingCorrection:
    differences, warnings = correction.differences, too_far_back(context, correction.drafts)
    obstacles = [Label(hold.cause["da"], hold.cause["en"]) for hold in correction.holds]
    return PendingCorrection(
        utility=context.utility,
        since=context.day,
        details=in_all_languages([*correction.slips, *correction.details]),
        differences=[[d.customer.pk, str(d.billed), str(d.budget)] for d in differences],
        total=total_of(difference.billed for difference in differences),
        fingerprint=correction.fingerprint,
        gist=correction.gist,
        obstacle=in_all_languages(list(dict.fromkeys(obstacles))) if obstacles else None,
        is_slip=bool(correction.slips),
        warning=in_all_languages(warnings) if warnings else None,
        **whose,
    )


def reason_for(context: Context, causes: Collection[str]) -> object:
    """What the credit note says when staff have not said anything."""
    corrections = [version for version in context.versions if version.reason]
    if Cause.TARIFF in causes and corrections:
        return max(corrections, key=lambda version: version.pk).reason
    return CORRECTED


def issue_approved(context: Context, sites: QuerySet[Property], causes: Causes) -> list[Document]:
    """The properties must be locked. One whose figures have changed since is added to `causes`."""
    lock_accounts(context.utility.pk)
    approved = context.utility.pending_corrections.filter(status=Status.APPROVED)
    rows = {row.site_id: row for row in approved.filter(site__in=sites) if row.site_id}
    ready = {}
    for site, correction in plan_corrections(
        context, rows, lambda pk: rows[pk].reason or reason_for(context, rows[pk].causes)
    ):
        if not correction.holds and correction.fingerprint == rows[site.pk].fingerprint:
            ready[site.pk] = correction
            causes.pop(site.pk, None)
        else:
            causes.setdefault(site.pk, set())
    documents = carry_out_corrections(context, list(ready.values()))
    approved.filter(site__in=ready).delete()
    for row in approved.exclude(customer=None).select_related("customer"):
        assert row.customer
        correction = plan_account_correction(context, row.customer)
        row.delete()
        if correction.fingerprint == row.fingerprint:
            documents += issue(context, correction.drafts)
        else:
            Change.objects.create(customer=row.customer, cause=Cause.ACCOUNT)
    return documents


def keep_charges(context: Context, customer: Customer) -> None:
    """Staff's word that the fees and interest stay, though the account no longer bears them out."""
    recheck_accounts(context)
    PendingCorrection.objects.filter(customer=customer).update(status=Status.DISMISSED)
