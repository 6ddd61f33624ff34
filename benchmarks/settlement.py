"""A year-end run by Celery workers, without PDFs, beside COPY of the rows that it stored."""

import time
from argparse import Namespace
from datetime import date
from statistics import median

from benchmarks import tools
from benchmarks.tools import SLUG, Cost, report
from benchmarks.towns import SETTLING_DAY, Town
from billing.invoicing import dispatch, runs
from tariffs.models import Utility

DAY = SETTLING_DAY
STORED = (
    "ledger_entry",
    "ledger_posting",
    "invoicing_document",
    "invoicing_documentline",
    "invoicing_settledmeter",
)


def settle_copy(town: str, count: int, processes: int, day: date = DAY) -> Cost:
    tools.use_database("work", copy_of=town)
    return settle(count, processes, day)


def settle(count: int, processes: int, day: date = DAY) -> Cost:
    """A run that must issue `count` documents."""
    with tools.worker(processes) as worker:
        began, megabytes = time.perf_counter(), 0.0
        run = runs.create_run(Utility.by_slug(SLUG), day)
        dispatch.start(run)
        while runs.pending(run):
            time.sleep(0.2)
            megabytes = max(megabytes, tools.family_megabytes(worker.pid))
        seconds = time.perf_counter() - began
    if runs.issued_by(run).count() != count:
        raise SystemExit("Not every agreement was billed")
    return Cost(seconds, megabytes)


def run(sizes: Namespace) -> None:
    count = sizes.agreements
    large, small = Town(count).read(), Town(count // 10).read()
    rounds = []
    for _round in range(sizes.runs):
        tenth, one = settle_copy(small, count // 10, 1), settle_copy(large, count, 1)
        two = settle_copy(large, count, 2)
        rounds.append((*two, *one, tenth.seconds, tools.copy_seconds(STORED, large)))
    *costs, tenth_seconds, copy = map(median, zip(*rounds, strict=True))
    report(f"Settling {count:,} homes read daily: COPY of the rows", f"{copy:.1f} s")
    for what, (seconds, megabytes) in (("two processes", costs[:2]), ("one process", costs[2:])):
        report(f"  {what}", f"{seconds:.1f} s, {megabytes:.0f} MB, ratio {seconds / copy:.1f}")
    report("  a tenth as many", f"{tenth_seconds:.1f} s, ratio {seconds / tenth_seconds:.1f}")
