"""Each utility's daily run. It issues all that is ready, so missed days need no catching up."""

from datetime import datetime

from django.conf import settings
from django.db import IntegrityError
from django.utils import timezone

from billing.invoicing import dispatch, runs
from billing.invoicing.models import Heartbeat, Run
from tariffs.models import Utility


def start_daily_run(utility: Utility, now: datetime) -> Run | None:
    """The day's run, if it is time for it and nobody has started it yet."""
    local = timezone.localtime(now)
    today = utility.runs.filter(is_scheduled=True, day=local.date())
    if not utility.is_scheduled or local.hour < settings.BILLING_HOUR or today.exists():
        return None
    try:
        run = runs.create_run(utility, local.date(), approval=utility.approval, is_scheduled=True)
    except IntegrityError:  # Of two schedulers, the database lets one have the day.
        return None
    dispatch.start(run)
    return run


def note_heartbeat(now: datetime) -> None:
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": now})


def last_heartbeat() -> datetime | None:
    return Heartbeat.objects.values_list("at", flat=True).first()
