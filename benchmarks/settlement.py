"""A year-end run by Celery workers, without PDFs, beside COPY of the rows that it stored.

Each agreement has a reading at both ends of the year, and four rates billed by an old system.
"""

import time
from argparse import Namespace
from datetime import date
from pathlib import Path

from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks import tools
from benchmarks.tools import SLUG, Cost, report
from billing.invoicing import dispatch, runs
from tariffs.models import Utility

DAY = date(2024, 7, 20)
STORED = (
    "ledger_entry",
    "ledger_posting",
    "invoicing_document",
    "invoicing_documentline",
    "invoicing_settledmeter",
)


def build_town(name: str, count: int) -> None:
    tools.use_database(name)
    tools.add_houses(count)
    rows = (
        row
        for n in range(1, count + 1)
        for row in (
            (n, "2023-07-01", 100, 1000, 60000, 30000),
            (
                n,
                "2024-07-01",
                f"{108 + n % 19997 / 1000:.3f}",
                1500,
                91000 + n % 4999,
                45000 + n % 6007,
            ),
        )
    )
    file = tools.table("readings", "meter_no,date,energy,volume_m3,e8,e9", rows)
    tools.cost_of("import_readings", "--utility", SLUG, file)
    tools.sql(
        "INSERT INTO invoicing_prioraconto "
        "(agreement_id, year_start, rate_no, due_date, total, vat, vat_free) "
        "SELECT id, '2023-07-01', n, date '2023-07-01' + 70 * n, "
        "400000 + 5 * (id % 9973), 80000 + id % 9973, 0 "
        "FROM supply_agreement, generate_series(1, 4) n"
    )
    tools.sql("ANALYZE")


def _busy_and_all_ticks() -> tuple[int, int]:
    ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
    return sum(ticks) - ticks[3] - ticks[4], sum(ticks)


def settle_copy(town: str, count: int, workers: int) -> Cost:
    tools.use_database("work", copy_of=town)
    return settle(count, workers)


def settle(count: int, workers: int) -> Cost:
    with tools.workers(workers) as processes:
        began, ticks = time.perf_counter(), _busy_and_all_ticks()
        run = runs.create_run(Utility.by_slug(SLUG), DAY)
        dispatch.start(run)
        while runs.pending(run):
            time.sleep(0.25)
        cost = Cost(
            time.perf_counter() - began, max(tools.peak_megabytes(p.pid) for p in processes)
        )
        busy, whole = (
            after - before for before, after in zip(ticks, _busy_and_all_ticks(), strict=True)
        )
    if runs.issued_by(run).count() != count:
        raise SystemExit("Not every agreement was settled")
    figures = (
        f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB a worker, CPU {100 * busy / whole:.0f} %"
    )
    report(f"Settling {count:,} agreements, workers: {workers}", figures)
    return cost


def queries_per_chunk(town: str) -> int:
    tools.use_database("work", copy_of=town)
    chunks = runs.pending(runs.create_run(Utility.by_slug(SLUG), DAY))
    runs.bill_chunk(chunks[0])
    with CaptureQueriesContext(connection) as queries:
        runs.bill_chunk(chunks[-1])
    return len(queries)


def run(sizes: Namespace) -> None:
    large, small = sizes.agreements, sizes.agreements // 10
    build_town("small", small)
    tenth = settle_copy("small", small, 1)
    build_town("large", large)
    one = settle_copy("large", large, 1)
    report("  against a tenth as many", f"ratio {one.seconds / tenth.seconds:.1f}")
    copy = tools.copy_seconds(STORED, "large")
    report("  COPY of the same rows", f"{copy:.1f} s, ratio {one.seconds / copy:.1f}")
    two = settle_copy("large", large, 2)
    report("  against one worker", f"{one.seconds / two.seconds:.2f} times faster")
    report(
        "  queries for a chunk, small and large",
        f"{queries_per_chunk('small')}, {queries_per_chunk('large')}",
    )
