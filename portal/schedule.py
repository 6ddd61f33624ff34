"""All that happens by itself, in its fixed order: calculate, review, issue, deliver."""

import logging
from datetime import datetime

from django.db import Error as DatabaseError
from django.utils import timezone

from billing.invoicing import dispatch
from billing.invoicing.schedule import note_heartbeat, start_daily_run
from tariffs.models import Utility

logger = logging.getLogger(__name__)


def tick(now: datetime) -> bool:
    """Start what is due, and pick up what has stalled. False if something failed."""
    note_heartbeat(now)
    dispatch.resume_stalled(now)
    all_well = True
    for utility in Utility.objects.all():
        try:
            start_daily_run(utility, now)
            dispatch.deliver(utility, max(now, timezone.now()))
        except DatabaseError:
            raise
        except Exception:  # One utility's trouble must not stop the others.
            logger.exception("The schedule failed for %s", utility.slug)
            all_well = False
    return all_well
