"""All that happens by itself, in its fixed order: calculate, review, issue, deliver."""

import logging
from datetime import date, datetime

from django.db import Error as DatabaseError
from django.utils import timezone

from billing.arrears import deposits
from billing.arrears.chasing import chase_arrears
from billing.imports import dispatch as uploads
from billing.invoicing import dispatch, runs
from billing.invoicing.inputs.context import Context
from billing.invoicing.schedule import note_heartbeat, start_daily_run
from portal.insight.alerts import watch_homes
from portal.insight.kept import renew_forecasts
from tariffs.models import Utility

logger = logging.getLogger(__name__)


def tick(now: datetime) -> bool:
    """Start what is due, and pick up what has stalled. False if something failed."""
    note_heartbeat(now)
    dispatch.resume_stalled(now)
    uploads.resume_stalled(now)
    all_well = True
    for utility in Utility.objects.all():
        try:
            if run := start_daily_run(utility, now):
                _daily_chores(utility, run.day)
            dispatch.deliver(utility, max(now, timezone.now()))
        except DatabaseError:
            raise
        except Exception:  # One utility's trouble must not stop the others.
            logger.exception("The schedule failed for %s", utility.slug)
            all_well = False
    return all_well


def _daily_chores(utility: Utility, day: date) -> None:
    deposits.release_after_moves(utility, day)
    for first, last in runs.property_ranges(utility):
        watch_homes.delay(utility.pk, first, last, day.isoformat())
    renew_forecasts(utility, day)
    if utility.chases_by_itself:
        # The front page shows staff a missing lending rate or tariff.
        problems = chase_arrears(Context.load(utility, day)).problems
        if problems:
            logger.warning("Reminders at %s met %d problems", utility.slug, len(problems))
