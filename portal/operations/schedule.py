"""All that happens by itself, in its fixed order: calculate, review, issue, deliver."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial

from django.db import Error as DatabaseError
from django.utils import timezone

from billing.arrears import deposits
from billing.arrears.chasing import chase_arrears
from billing.imports import dispatch as uploads
from billing.invoicing import dispatch, runs
from billing.invoicing.inputs.context import Context
from billing.invoicing.schedule import note_heartbeat, start_daily_run
from billing.metering import dmi
from portal.access import resets
from portal.insight.alerts import watch_homes
from portal.insight.kept import renew_forecasts
from portal.operations import troubles
from tariffs.models import Utility

logger = logging.getLogger(__name__)

CHORES: list[Callable[[Utility, date], None]] = []  # The office adds its own.


def tick(now: datetime) -> bool:
    """Start what is due, and pick up what has stalled. False if something failed."""
    try:
        went_well = [
            _step("heartbeat", partial(note_heartbeat, now), now),
            _step("runs", partial(dispatch.resume_stalled, now), now),
            _step("uploads", partial(uploads.resume_stalled, now), now),
            _step("resets", partial(resets.send_waiting, now), now),
            *(_see_to(utility, now) for utility in Utility.objects.all()),
        ]
    finally:
        with suppress(DatabaseError):
            troubles.tell_staff(now)
    return all(went_well)


def _step(name: str, work: Callable[[], object], now: datetime) -> bool:
    try:
        work()
    except Exception as error:  # One step's or utility's trouble must not stop the others.
        troubles.note_failure(name, now)
        if isinstance(error, DatabaseError):
            raise
        logger.exception("The schedule failed in its step %s", name)
        return False
    troubles.note_success(name)
    return True


def _see_to(utility: Utility, now: datetime) -> bool:
    day, started = timezone.localdate(now), []

    def start() -> None:
        started.append(start_daily_run(utility, now))

    went_well = [
        _step(f"weather.{utility.pk}", partial(dmi.fetch_daily, utility, day), now),
        _step(f"run.{utility.pk}", start, now),
    ]
    chores = f"chores.{utility.pk}"
    if any(started) or troubles.failed_a_while_ago(chores, now):
        went_well.append(_step(chores, partial(_daily_chores, utility, day), now))
    deliver = partial(dispatch.deliver, utility, max(now, timezone.now()))
    return all([*went_well, _step(f"delivery.{utility.pk}", deliver, now)])


def _daily_chores(utility: Utility, day: date) -> None:
    if not utility.is_scheduled:  # It was turned off while they were failing.
        return
    deposits.release_after_moves(utility, day)
    for first, last in runs.property_ranges(utility):
        watch_homes.delay(utility.pk, first, last, day.isoformat())
    renew_forecasts(utility, day)
    for chore in CHORES:
        chore(utility, day)
    if utility.chases_by_itself:
        # The front page shows staff a missing lending rate or tariff.
        problems = chase_arrears(Context.load(utility, day)).problems
        if problems:
            logger.warning("Reminders at %s met %d problems", utility.slug, len(problems))
