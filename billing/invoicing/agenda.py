"""Which properties a run must look at. On most days that is a handful, however large the town.

After a whole run, only three things bring new work: an edit, a bill that waits, or a date.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from hashlib import sha256

from django.db.models import Q, QuerySet

from billing.invoicing.inputs.context import READY_DAY, Context
from billing.invoicing.inputs.settling_day import settling_day
from billing.invoicing.models import Edit, Hold, PlannedRate, Proposal, Run
from billing.metering.models import Meter
from billing.supply.models import Agreement, AgreementOption, Property, PropertyChange
from tariffs.engine import Period
from tariffs.engine.period import ONE_DAY, add_months

_LOOKING_AHEAD = 2  # Months. Quarterly agreements are invoiced for days as far off as this.
_SLACK = timedelta(days=4)  # Months differ in length, and a last day ends on the next.
_DATES = (
    (Property, "", "connected_on fixed_charges_from"),
    (PropertyChange, "property__", "valid_from"),
    (Meter, "property__", "installed_on removed_on"),
    (Agreement, "property__", "moved_in moved_out"),
    (AgreementOption, "agreement__property__", "first_day last_day"),
)


def basis_of(context: Context) -> str:
    """A digest of the utility's own settings. When one changes, every property is looked at."""
    utility = context.utility
    settings = (
        [getattr(utility, field.attname) for field in utility._meta.concrete_fields],
        [version.pk for version in context.versions],
        list(utility.options.order_by("pk").values_list()),
        [
            (
                c.code,
                c.settles_every,
                c.settled_with_rate,
                sorted(c.reach[0]),
                c.reach[1:],
                c.slots(year),
            )
            for c in context.calendars.values()
            for year in [utility.year_of(context.billing_from)]
        ],
    )
    return sha256(repr(settings).encode()).hexdigest()


def sites_to_look_at(context: Context, last: Run) -> set[int] | None:
    """Given the billing run before this one, which had the same basis. None means all."""
    if (
        last.day > context.day
        or last.chunks.filter(done_at=None).exists()
        # Any reading can then move a property to a calendar with earlier rates.
        or any(calendar.reach.mwh.is_limited for calendar in context.calendars.values())
    ):
        return None
    days = (last.day + timedelta(days=n + 1) for n in range((context.day - last.day).days))
    if any(_is_turning_day(context, day) for day in days):
        return None
    noted = (
        model._default_manager.filter(site__utility=context.utility).values_list("site", flat=True)
        for model in (Edit, Hold, Proposal)
    )
    return {pk for rows in (*noted, *_dated(context, last.day)) for pk in rows.order_by()}


def _is_turning_day(context: Context, day: date) -> bool:
    """Whether the day can bring work for any property at all."""
    utility, calendars = context.utility, context.calendars.values()
    starts = [context.billing_from, *(version.valid_from for version in context.versions)]
    if day == settling_day(utility, utility.year_of(day)) or {day, day - ONE_DAY} & set(starts):
        return True
    if day.day == 1:
        return any((day.month - utility.year_start_month) % c.settles_every == 0 for c in calendars)
    if day.day != READY_DAY:
        return False
    month = Period(*(add_months(day.replace(day=1), n) for n in (1, 2)))
    year = utility.year_of(month.start)
    # A budget keeps its dates when the calendar is changed.
    planned = PlannedRate.objects.filter(
        budget__agreement__property__utility=utility, due_date__range=(month.start, month.last_day)
    )
    return (
        bool(context.quarterly_charges and month.start.month % 3 == 1)
        or any(slot.due_date in month for calendar in calendars for slot in calendar.slots(year))
        or planned.exists()
    )


def _dated(context: Context, since: date) -> Iterator[QuerySet]:
    """Properties with a day of their own that has come, or come into view."""
    if since == context.day:
        return
    windows = [
        (add_months(since, months) - _SLACK, add_months(context.day, months) + _SLACK)
        for months in (0, _LOOKING_AHEAD)
    ]
    for model, to_site, names in _DATES:
        near = Q(
            *((f"{name}__range", days) for name in names.split() for days in windows),
            _connector=Q.OR,
        )
        own = model._default_manager.filter(near, **{f"{to_site}utility": context.utility})
        yield own.values_list(f"{to_site}pk", flat=True)
