"""Runs an import, for the commands and the admin alike."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from datetime import date

from django.db import transaction

from billing.imports.changes import Change, mark_of
from billing.imports.importers import (
    customers,
    figures,
    meter_changes,
    meters,
    old_settlements,
    opening_balances,
    prior_aconto,
    readings,
)
from billing.imports.job import Importer, Job
from billing.imports.labels import labelled
from billing.imports.later_holds import later_holds
from billing.imports.models import Kind
from billing.imports.tables.columns import Column, Layout
from billing.imports.tables.files import Grid
from billing.imports.tables.notes import notes_on
from billing.imports.tables.table import Fault, Table
from tariffs.common import rehearsals
from tariffs.common.locks import take_lock
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import check_known
from tariffs.models import Utility

# A later app adds its own kinds when it starts.
IMPORTERS: dict[str, Importer] = {
    Kind.CUSTOMERS: customers.IMPORTER,
    Kind.READINGS: readings.IMPORTER,
    Kind.METER_CHANGES: meter_changes.IMPORTER,
    Kind.DEGREE_DAYS: figures.DEGREE_DAYS,
    Kind.PAST_USE: figures.PAST_USE,
    Kind.PRIOR_ACONTO: prior_aconto.IMPORTER,
    Kind.OPENING_BALANCES: opening_balances.IMPORTER,
    Kind.METERS: meters.IMPORTER,
    Kind.OLD_SETTLEMENTS: old_settlements.IMPORTER,
}

# Up to these, an import holds SQLite's write lock for about a second, and needs no rehearsal.
QUICK_ROWS, QUICK_READINGS = 500, 10_000

ProgressBar = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


def _no_bar(_what: str, _total: int) -> AbstractContextManager[Callable[[int], None]]:
    return nullcontext(lambda _done: None)


def columns_of(utility: Utility, kind: str) -> list[Column]:
    return labelled(kind, IMPORTERS[kind].columns(utility))


def run_import(
    utility: Utility,
    kind: str,
    grids: Sequence[Grid],
    *,
    file_name: str,
    today: date,
    layout: Layout | None = None,
    dry_run: bool = False,
    progress_bar: ProgressBar = _no_bar,
    accept_changes: bool | str = False,
    on_stored: Callable[[Job], None] = lambda _job: None,
) -> Job:
    """Raises Refusal for a file that cannot be read at all. Faulty rows are in the result.

    Changes to what is billed on are faults, unless `accept_changes` is true or is their mark.
    `on_stored` runs in the transaction that stores the rows, or the last of them.
    """
    importer = IMPORTERS[kind]
    table = _table(importer, grids, columns_of(utility, kind), layout or Layout())
    rows = table.row_count

    def work() -> Job:
        take_lock("import", utility.pk)
        job = Job(utility, table, file_name, today, on_progress)
        job.notes += notes_on(table, reads_all_cells=importer.reads_all_cells)
        importer.run(job)
        job.count(say("Rows outside the table"), table.skipped.count)
        job.changes.sort(key=lambda change: change.row)
        if not dry_run and accept_changes not in (True, mark_of(job.doubtful_changes)):
            job.faults += map(_unaccepted, job.doubtful_changes)
        job.faults.sort(key=lambda fault: fault.row)
        if job.faults and not importer.keeps_good_rows:
            job.counts.clear()
            transaction.set_rollback(True)
        elif dry_run:
            job.later_holds = later_holds(job, lambda part: on_progress(int(rows * (2 + part))))
        return job

    with progress_bar(file_name, rows * (2 + dry_run)) as on_progress:
        if dry_run:
            with rehearsals.trial():
                return work()
        in_parts = importer.keeps_good_rows
        is_long = rows > (QUICK_READINGS if in_parts else QUICK_ROWS)
        return rehearsals.store(work, on_stored, is_long=is_long, in_parts=in_parts)


def _table(
    importer: Importer, grids: Sequence[Grid], columns: Sequence[Column], layout: Layout
) -> Table:
    table = Table(
        importer.prepare(grids), columns, layout, reads_all_cells=importer.reads_all_cells
    )
    if not table.row_count:
        raise Refusal(say("The file has a header but no rows."), *table.skipped.notes())
    if table.row_count > importer.max_rows:
        raise Refusal(
            say(
                "The file has more than {count} rows. Split it in several.", count=importer.max_rows
            )
        )
    return table


def _unaccepted(change: Change) -> Fault:
    cause = say(
        "{subject}: {column} would change from {old} to {new}, and bills rest on it.",
        subject=change.subject,
        column=change.column,
        old=change.old,
        new=change.new,
    )
    return Fault(change.row, "", cause)


def saved_layout(utility: Utility, kind: str, name: str) -> Layout:
    saved = {mapping.name: mapping for mapping in utility.mappings.filter(kind=kind)}
    check_known(say("mapping"), [name], saved)
    return saved[name].layout


def save_layout(utility: Utility, kind: str, name: str, layout: Layout) -> None:
    utility.mappings.update_or_create(kind=kind, name=name[:60], defaults=asdict(layout))
