"""Hands a run's chunks to Celery, and waits for them."""

import time
from collections.abc import Callable

from celery import current_app
from django.conf import settings
from kombu.exceptions import OperationalError as BrokerDown

from billing.invoicing import tasks
from billing.invoicing.models import Run

PATIENCE_SECONDS = 30


def _pending(run: Run) -> list[int]:
    return list(run.chunks.filter(done=False).order_by("pk").values_list("pk", flat=True))


def _workers_answer() -> bool:
    try:
        return bool(current_app.control.ping(timeout=1, limit=1))
    except BrokerDown:
        return False


def start(run: Run) -> None:
    """Without Redis the tasks run here and now."""
    for chunk_id in _pending(run):
        tasks.bill_chunk.delay(chunk_id)


def finish(run: Run, on_progress: Callable[[int], None]) -> None:
    """Return when every chunk is done. What no worker takes is done in this process."""
    total = run.chunks.count()
    has_workers = not settings.CELERY_TASK_ALWAYS_EAGER and _workers_answer()
    if has_workers:
        start(run)
    left, last_progress = total, time.monotonic()
    while pending := _pending(run):
        if len(pending) < left:
            left, last_progress = len(pending), time.monotonic()
            on_progress(total - left)
        if has_workers and time.monotonic() - last_progress < PATIENCE_SECONDS:
            time.sleep(0.2)
        else:
            has_workers = False
            tasks.bill_chunk(pending[0])
    on_progress(total)
