"""Hands work to Celery, and sees that it gets done. Without Redis, tasks run here and now."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from threading import Thread

from celery import current_app
from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, connections, transaction
from django.db.models import Q
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerDown

from billing.invoicing import runs, studies, tasks
from billing.invoicing.delivery import backlog, mail
from billing.invoicing.delivery.pdfs import undrawn
from billing.invoicing.models import Chunk, Letter, Run, Study
from tariffs.models import Utility

logger = logging.getLogger(__name__)

LETTERS_PER_TASK = 25
LETTERS_PER_TICK = 5000
RECONNECTS = 8


@contextmanager
def broker_may_be_down() -> Iterator[None]:
    from redis import RedisError

    try:
        yield
    except (BrokerDown, RedisError) as error:
        logger.warning("Redis cannot be reached, so the work is left for later: %s", error)


def _workers_answer() -> bool:
    if not settings.CELERY_TASK_ALWAYS_EAGER:
        with broker_may_be_down():
            return bool(current_app.control.ping(timeout=2, limit=1))
    return False


def in_thread(name: str, work: Callable[[], None]) -> None:
    """For work that a page waits for, where no worker does it. It starts after the commit."""

    def run() -> None:
        try:
            work()
        except Exception:
            logger.exception("The work on %s is left for later", name)
        finally:
            connections.close_all()

    transaction.on_commit(Thread(target=run, name=name, daemon=True).start)


def see_to_study(study: Study, now: datetime) -> None:
    """Hand it to the workers, or do it here if there are none or they do not come for it."""
    if not studies.is_idle(study, now):
        return
    has_waited = study.asked_at <= now - timedelta(seconds=settings.PATIENCE_SECONDS)
    if settings.CELERY_TASK_ALWAYS_EAGER or has_waited:
        in_thread(f"study-{study.pk}", partial(studies.work_on, study.pk))
    else:
        with broker_may_be_down():
            tasks.work_on_study.delay(study.pk)


def start(run: Run) -> None:
    Run.objects.filter(pk=run.pk).update(queued_at=timezone.now())
    with broker_may_be_down():
        for chunk_id in runs.pending(run):
            tasks.bill_chunk.delay(chunk_id)


def start_watched(run: Run) -> None:
    """For a run that a page shows the progress of. Without workers, the page does it bit by bit."""
    if not settings.CELERY_TASK_ALWAYS_EAGER:
        transaction.on_commit(lambda: start(run))


def nudge(run: Run, now: datetime) -> None:
    """Do one chunk here, unless workers are seeing to the run."""
    quiet_since = now - timedelta(seconds=settings.PATIENCE_SECONDS)
    if settings.CELERY_TASK_ALWAYS_EAGER or run.started_at < quiet_since:
        for chunk_id in runs.pending(run)[:1]:
            runs.bill_chunk(chunk_id, wait=False)


def resume_stalled(now: datetime) -> None:
    """Send a run's chunks again when no chunk of any run has been done for a while."""
    quiet_since = now - timedelta(seconds=settings.PATIENCE_SECONDS)
    if (
        Chunk.objects.filter(done_at__gt=quiet_since).exists()
        and not settings.CELERY_TASK_ALWAYS_EAGER
    ):
        return
    unfinished = Run.objects.filter(pk__in=Chunk.objects.filter(done_at=None).values("run"))
    for run in unfinished.filter(Q(queued_at=None) | Q(queued_at__lte=quiet_since)).order_by("pk"):
        start(run)


def finish(run: Run, on_progress: Callable[[int], None]) -> None:
    """Return when every chunk is done. What no worker takes is done in this process."""
    total, has_workers = run.chunks.count(), _workers_answer()
    if has_workers:
        start(run)
    left, last_progress, failures = total, time.monotonic(), 0
    while left:
        try:
            pending = runs.pending(run)
            if len(pending) < left:
                left, last_progress, failures = len(pending), time.monotonic(), 0
                on_progress(total - left)
            elif not has_workers:
                runs.bill_chunk(pending[0])
            elif time.monotonic() - last_progress < settings.PATIENCE_SECONDS:
                time.sleep(0.2)
            else:
                # The messages may be lost. One chunk done here is progress whatever the workers do.
                if has_workers := _workers_answer():
                    start(run)
                runs.bill_chunk(pending[0])
        except (OperationalError, InterfaceError):
            failures += 1
            if failures > RECONNECTS or connection.in_atomic_block:
                raise
            connection.close()
            time.sleep(failures)


def deliver(utility: Utility, now: datetime) -> None:
    """Queue new documents, and send the outbox on its way: PDFs first, then mail or print."""
    with broker_may_be_down():
        for pk in utility.mailings.filter(left__isnull=False).values_list("pk", flat=True):
            tasks.write_mailing.delay(pk)
    backlog.queue(utility, now)
    waiting = mail.due(now).filter(customer__utility=utility)
    if not settings.HAS_MAIL_SERVER:
        waiting = waiting.filter(to="")
    # Letters that were handed over a moment ago are most likely still in the queue.
    fresh = waiting.exclude(queued_at__gt=now - 10 * timedelta(seconds=settings.PATIENCE_SECONDS))
    if settings.CELERY_TASK_ALWAYS_EAGER:
        fresh = waiting
    ids = list(fresh.values_list("pk", flat=True)[:LETTERS_PER_TICK])
    Letter.objects.filter(pk__in=ids).update(queued_at=now)
    with broker_may_be_down():
        for at in range(0, len(ids), LETTERS_PER_TASK):
            tasks.make_pdfs.delay(ids[at : at + LETTERS_PER_TASK])
        is_billing = Chunk.objects.filter(run__utility=utility, done_at=None).exists()
        # One file for a whole run: so not until it is over, and all its PDFs are made.
        on_paper = waiting.filter(to="")
        if not is_billing and on_paper.exists() and not undrawn(on_paper).exists():
            tasks.make_print_file.delay(utility.pk)


def hand_over(letter_ids: list[int]) -> None:
    """Let the workers, if there are any, share in letters that a page is sending."""
    if not settings.CELERY_TASK_ALWAYS_EAGER:
        with broker_may_be_down():
            for at in range(0, len(letter_ids), LETTERS_PER_TASK):
                tasks.make_pdfs.delay(letter_ids[at : at + LETTERS_PER_TASK])


def deliver_in_background(utility: Utility) -> None:
    if not settings.CELERY_TASK_ALWAYS_EAGER:
        deliver(utility, timezone.now())
