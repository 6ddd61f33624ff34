"""The dates in a utility's year that staff must not miss."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.arrears.interest import RateMissing, Terms, half_year
from billing.arrears.models import LendingRate
from billing.invoicing.inputs.calendars import BillingCalendar
from billing.invoicing.inputs.context import Context, ready_on
from billing.invoicing.inputs.settling_day import rate_can_wait, settling_day
from billing.invoicing.kept import LARGE, Figure
from billing.invoicing.models import Document, Run
from billing.invoicing.models.documents import PROVISIONAL, SETTLEMENTS
from billing.metering.models import Meter
from billing.payments import collecting
from billing.payments.models import Delivery, RefundFile
from billing.payments.refunds import refund_day
from billing.supply.models import HAS_DAYS, Agreement
from tariffs.common.admin.tools import admin_url
from tariffs.common.figures import short_day
from tariffs.common.voices import spoken
from tariffs.engine.period import ONE_DAY, add_months, unless_endless, year_name
from tariffs.estimates import NOTICE_MONTHS
from tariffs.models import TariffVersion, Utility
from tariffs.models.calendars import STANDARD

AHEAD = timedelta(days=60)
SETTLING_MONTHS = 2
LOOKING_BACK_MONTHS = 6  # An older settlement that is still not made is a held bill.


class Deadline(NamedTuple):
    day: date
    text: str
    url: str
    permission: str
    where: str = ""  # For one who works at several utilities.


def _rates(context: Context, calendar: BillingCalendar) -> Iterator[Deadline]:
    utility, today = context.utility, context.day
    year = utility.year_of(today)
    slots = (*calendar.slots(year), *calendar.slots(year.shifted(years=1)))
    first = max(today, context.billing_from)
    if (slot := next((slot for slot in slots if slot.due_date >= first), None)) is None:
        return
    ready, month = ready_on(slot.due_date), slot.due_date.replace(day=1)
    year = utility.year_of(slot.due_date)
    if (
        utility.settle_from_day
        and slot.rate_no == calendar.settled_with_rate
        and context.billing_from < year.start
        and rate_can_wait(utility, slot.due_date)
    ):
        ready = max(ready, settling_day(utility, year))
    which = "" if calendar.code == STANDARD else f" ({spoken(calendar.name)})"
    text = _("Rate %d can be billed") % slot.rate_no + which
    if ready > today:
        yield Deadline(ready, text, admin_url(Run, "ahead"), "invoicing.view_run")
    elif not utility.runs.filter(is_correcting=False, day__gte=ready).exists():
        yield Deadline(today, text, admin_url(Run, "start"), "invoicing.add_run")
    text = _("Rate %d falls due") % slot.rate_no + which
    yield Deadline(slot.due_date, text, "", "invoicing.view_document")
    if (
        utility.pbs_no
        and collecting.deadline(month) >= today
        and not Delivery.objects.filter(utility=utility, month=month).exists()
    ):
        text, url = _("Last day for the delivery to Betalingsservice"), admin_url(Delivery, "make")
        yield Deadline(collecting.deadline(month), text, url, "payments.add_delivery")


def _unsettled(context: Context, end: date | F, *, in_part: bool = False) -> QuerySet[Agreement]:
    """Those that had heat up to `end`, and no settlement that stands for the last day of it."""
    outer: Any = OuterRef("moved_out") if isinstance(end, F) else end
    ends = Q(period_end__gte=outer) if in_part else Q(~PROVISIONAL, period_end=outer)
    settled = Document.objects.filter(
        ends, agreement=OuterRef("pk"), kind__in=SETTLEMENTS, credit_notes=None
    )
    meters = Meter.objects.filter(
        Q(installed_on=None) | Q(installed_on__lt=outer),
        Q(removed_on=None) | Q(removed_on__gte=outer),
        property=OuterRef("property"),
    )
    own = Agreement.objects.filter(HAS_DAYS, property__utility=context.utility, moved_in__lt=end)
    return own.filter(~Exists(settled), Exists(meters))


class _Unsettled(NamedTuple):
    has_years: bool
    first_move: date | None
    part_ends: set[date]


def _find_unsettled(utility: Utility, today: date) -> _Unsettled:
    context, year = Context.load(utility, today), utility.year_of(today)
    since = max(add_months(today, -LOOKING_BACK_MONTHS), context.billing_from)
    stayed = _unsettled(context, year.start).exclude(moved_out__lte=year.start)
    left = _unsettled(context, F("moved_out")).filter(moved_out__gt=since, moved_out__lte=today)
    return _Unsettled(
        year.start > since and stayed.exists(),
        left.order_by("moved_out").values_list("moved_out", flat=True).first(),
        _unsettled_parts(context, since),
    )


UNSETTLED = Figure("unsettled", _find_unsettled, from_homes=LARGE)


def _settlements(context: Context) -> Iterator[Deadline]:
    today, year = context.day, context.utility.year_of(context.day)
    unsettled = UNSETTLED.get(context.utility, today).value
    run = admin_url(Run, "start"), "invoicing.add_run"
    if year.end > context.billing_from:
        text = _("The year %s ends: read the meters") % year_name(year)
        url = f"{admin_url(Meter, 'watch')}?list=year_end"
        yield Deadline(year.last_day, text, url, "metering.view_reading")
    if unsettled.has_years:
        if (first := settling_day(context.utility, year)) > today:
            text = _("The settlements of %s can go out") % year_name(year.shifted(years=-1))
            yield Deadline(first, text, admin_url(Run, "ahead"), "invoicing.view_run")
        text = _("Last day for the settlements of %s") % year_name(year.shifted(years=-1))
        yield Deadline(add_months(year.start, SETTLING_MONTHS) - ONE_DAY, text, *run)
    if moved := unsettled.first_move:
        text = _("Last day to settle the move of %s") % short_day(moved)
        yield Deadline(add_months(moved, SETTLING_MONTHS) - ONE_DAY, text, *run)
    for end in unsettled.part_ends:
        text = _("Last day for the settlements up to %s") % short_day(end - ONE_DAY)
        last_day = add_months(end, SETTLING_MONTHS) - ONE_DAY
        yield Deadline(last_day, text, *run)


def _refunds(context: Context) -> Iterator[Deadline]:
    year = context.utility.year_of(context.day)
    day = refund_day(context.utility, year)
    if day and day > context.day and context.billing_from < year.start:
        text = _("Refunds are paid: approve them before this day")
        yield Deadline(day, text, admin_url(RefundFile, "approve"), "payments.add_refundfile")


def _unsettled_parts(context: Context, since: date) -> set[date]:
    """Of those who are settled more often than once a year."""
    today, year = context.day, context.utility.year_of(context.day)
    overdue = set()
    for code, calendar in context.calendars.items():
        every = calendar.settles_every
        ends = [add_months(year.start, months) for months in range(every, 12, every)]
        billed = Document.objects.filter(
            agreement=OuterRef("pk"),
            kind__in=("aconto", *SETTLEMENTS),
            calendar=None if code == STANDARD else code,
            period_end__gte=year.start,
        )
        follows = Q(calendar=code) | Q(Exists(billed), calendar="")
        for end in (end for end in ends if since < end <= today):
            own = _unsettled(context, end, in_part=True).exclude(moved_out__lte=end)
            if (own.filter(follows) if len(context.calendars) > 1 else own).exists():
                overdue.add(end)
                break
    return overdue


def _prices(context: Context) -> Iterator[Deadline]:
    utility, today = context.utility, context.day
    turn = add_months(half_year(today), 6)
    try:
        Terms.of(utility).for_consumer().percent_on(turn)
    except RateMissing:
        text, url = _("Enter the half-year's lending rate"), admin_url(LendingRate, "add")
        yield Deadline(turn, text, url, "arrears.add_lendingrate")
    if not context.versions:
        return
    last = context.versions[-1]
    tariffs = admin_url(TariffVersion, "changelist"), "tariffs.view_tariffversion"
    is_coming = last.valid_from >= today and len(context.versions) > 1 and not last.corrects_id
    if is_coming and not last.mailings.filter(notices__isnull=False).exists():
        text = _("Tell the customers of the prices from %s") % short_day(last.valid_from)
        by = add_months(last.valid_from, -NOTICE_MONTHS)
        url = admin_url(last, "notify")
        yield Deadline(by if by >= today else last.valid_from, text, url, "invoicing.change_letter")
    if (last_day := unless_endless(last.valid_to)) and last_day >= today:
        yield Deadline(last_day, _("The tariff's last day"), *tariffs)
    # Prices usually change with the heating year, unless the tariff says when it ends.
    change = last_day + ONE_DAY if last_day else utility.year_of(today).end
    notice = add_months(change, -NOTICE_MONTHS)
    if last.valid_from < change and notice >= today:
        text = _("Last day to give notice of a substantial rise from %s") % short_day(change)
        yield Deadline(notice, text, *tariffs)


def _where(own: Sequence[Utility], utilities: Sequence[Utility]) -> str:
    others = [utility for utility in utilities if utility not in own]
    if not others:
        return _("All utilities") if len(own) > 1 else ""
    if len(others) == 1 and len(own) > 2:
        return _("All but %s") % others[0]
    return ", ".join(map(str, own))


def deadlines_of(
    utilities: Sequence[Utility], today: date, may: Callable[[str], bool]
) -> list[Deadline]:
    """By date: the next rate, and all else within 60 days. Utilities that share one share a row."""
    shared: dict[Deadline, list[Utility]] = defaultdict(list)
    for utility in utilities:
        context = Context.load(utility, today)
        found = list(_prices(context))
        rates: list[Deadline] = []
        if utility.customers.exists():
            found += (*_settlements(context), *_refunds(context))
            # Calendars with a rate in the same month share its delivery.
            rates += dict.fromkeys(
                d for c in context.calendars.values() for d in _rates(context, c)
            )
        for deadline in (*rates, *(d for d in found if d.day <= today + AHEAD)):
            if may(deadline.permission):
                shared[deadline].append(utility)
    rows = [deadline._replace(where=_where(own, utilities)) for deadline, own in shared.items()]
    return sorted(rows, key=lambda deadline: deadline.day)
