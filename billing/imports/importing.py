"""Runs an import, for the commands and the admin alike."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from datetime import date

from django.db import transaction

from billing.imports.importers import (
    customers,
    figures,
    meter_changes,
    opening_balances,
    prior_aconto,
    readings,
)
from billing.imports.job import Importer, Job
from billing.imports.models import Kind
from billing.imports.tables.columns import Layout
from billing.imports.tables.files import Grid
from billing.imports.tables.table import Table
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
}

ProgressBar = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


def _no_bar(_what: str, _total: int) -> AbstractContextManager[Callable[[int], None]]:
    return nullcontext(lambda _done: None)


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
) -> Job:
    """Raises Refusal for a file that cannot be read at all. Faulty rows are in the result."""
    importer = IMPORTERS[kind]
    table = Table(importer.prepare(grids), importer.columns(utility), layout or Layout())
    if not table.row_count:
        raise Refusal(say("The file has a header but no rows."))
    if table.row_count > importer.max_rows:
        raise Refusal(
            say(
                "The file has more than {count} rows. Split it in several.", count=importer.max_rows
            )
        )
    with progress_bar(file_name, table.row_count) as on_progress, transaction.atomic():
        take_lock("import", utility.pk)
        job = Job(utility, table, file_name, today, on_progress)
        if unused := table.header.unused:
            job.notes.append(say("Columns not used: {names}.", names=", ".join(unused)))
        importer.run(job)
        job.faults.sort(key=lambda fault: fault.row)
        if job.faults and not importer.keeps_good_rows:
            job.counts.clear()
            transaction.set_rollback(True)
        elif dry_run:
            transaction.set_rollback(True)
    return job


def saved_layout(utility: Utility, kind: str, name: str) -> Layout:
    saved = {mapping.name: mapping for mapping in utility.mappings.filter(kind=kind)}
    check_known(say("mapping"), [name], saved)
    return saved[name].layout


def save_layout(utility: Utility, kind: str, name: str, layout: Layout) -> None:
    utility.mappings.update_or_create(kind=kind, name=name[:60], defaults=asdict(layout))
