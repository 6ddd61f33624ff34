"""The monthly mail about use, and alerts. An alert is sent once for each episode."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from celery import shared_task
from django.conf import settings
from django.core import signing
from django.db import transaction
from django.urls import reverse

from billing.invoicing.delivery.mail import queue_mail
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.letters.monthly import post_month
from billing.metering.consumption import read_span, used_in
from billing.supply.situations import Tenancy
from portal.insight.cooling import cooling_in
from portal.models import Episode, MailChoices
from tariffs.engine import Period
from tariffs.engine.period import add_months
from tariffs.estimates import percent_change
from tariffs.models import Utility

STOP_SALT = "stop mails"
USE_DAYS, RETURN_DAYS = 30, 7
STALE_DAYS = 3  # Readings that stopped longer ago say nothing about now.

Finding = dict[str, Any] | None  # The mail's figures, or None if all is well.


@shared_task(name="portal.alerts.watch_homes")  # As released: a queue may hold this name.
def watch_homes(utility_id: int, first_property_id: int, last_property_id: int, day: str) -> None:
    utility, today = Utility.objects.get(pk=utility_id), date.fromisoformat(day)
    context = Context.load(utility, today)
    dossiers = load_dossiers(
        utility.properties.filter(pk__range=(first_property_id, last_property_id))
    )
    lately = [today - timedelta(days=back) for back in range(STALE_DAYS + 1)]
    starts = [day - timedelta(days=span) for day in lately for span in (USE_DAYS, RETURN_DAYS)]
    load_readings(context, dossiers, add_months(today, -2), also=[*lately, *starts])
    homes = [
        (dossier, tenancy)
        for dossier in dossiers
        for tenancy in dossier.tenancies
        if tenancy.agreement.held(Period.through(today, today))
    ]
    stored = MailChoices.objects.filter(
        customer__in=[tenancy.agreement.customer for _d, tenancy in homes]
    )
    choices = {row.customer_id: row for row in stored}
    for dossier, tenancy in homes:
        wanted = choices.get(tenancy.agreement.customer_id, MailChoices())
        if wanted.monthly:
            _monthly(context, dossier, tenancy)
        if tenancy.agreement.customer.email:
            for kind, finding in _findings(context, dossier, tenancy, wanted):
                _alert(tenancy, kind, finding, today)


def _send(tenancy: Tenancy, kind: str, key: object, figures: dict[str, Any]) -> None:
    agreement = tenancy.agreement
    stop = signing.dumps([agreement.customer_id, kind], salt=STOP_SALT)
    values = {"site": agreement.property, "home": agreement.pk, **figures}
    url = settings.SITE_URL + reverse("portal:stop_mails", args=[stop])
    queue_mail(agreement.customer, f"{kind} {agreement.pk} {key}", kind, values, stop_url=url)


def _used(context: Context, dossier: Dossier, tenancy: Tenancy, period: Period) -> Decimal | None:
    [used] = used_in(dossier.logs, [period], context.estimating)
    return used.mwh if used.read == period == tenancy.agreement.held(period) else None


def _expected(
    context: Context, dossier: Dossier, tenancy: Tenancy, period: Period
) -> Decimal | None:
    own = [budget for budget in dossier.budgets if budget.agreement_id == tenancy.agreement.pk]
    latest = max(own, key=lambda budget: (budget.year_start, budget.revision), default=None)
    yearly = latest.yearly_mwh if latest else tenancy.agreement.budget_mwh
    return yearly * context.tariff.climate.share(period) if yearly else None


def _monthly(context: Context, dossier: Dossier, tenancy: Tenancy) -> None:
    """For a meter that is read at both ends of the month, as remotely read ones are."""
    month = Period(add_months(context.day.replace(day=1), -1), context.day.replace(day=1))
    is_read = all(
        log.distance(end) <= 1
        for log in dossier.logs
        if log.in_place(month) == month
        for end in (month.start, month.end)
    )
    if is_read and (used := _used(context, dossier, tenancy, month)) is not None:
        last_year = _used(context, dossier, tenancy, month.shifted(years=-1))
        expected = _expected(context, dossier, tenancy, month)
        figures = {"used": used, "expected": expected, "last_year": last_year}
        if tenancy.agreement.customer.email:
            _send(tenancy, "monthly", month.start, {"month": month.start, **figures})
        else:
            post_month(context, tenancy.agreement, month.start, **figures)


def _findings(
    context: Context, dossier: Dossier, tenancy: Tenancy, wanted: MailChoices
) -> Iterator[tuple[str, Finding]]:
    """Nothing is yielded where the readings do not tell, so an episode outlasts a gap in them."""
    recent = read_span(dossier.logs, Period(context.day - timedelta(days=60), context.day))
    if recent is None or (context.day - recent.end).days > STALE_DAYS:
        return

    def last(days: int) -> Period | None:
        period = Period(recent.end - timedelta(days=days), recent.end)
        is_read = all(
            log.distance(period.start) <= STALE_DAYS
            for log in dossier.logs
            if log.in_place(period) == period
        )
        return period if is_read and tenancy.agreement.held(period) == period else None

    if wanted.high_use and (period := last(USE_DAYS)):
        used, expected = (
            _used(context, dossier, tenancy, period),
            _expected(context, dossier, tenancy, period),
        )
        if used is not None and expected:
            over = percent_change(expected, used) or 0
            yield (
                "high_use",
                {"used": used, "expected": expected} if over >= wanted.high_use_percent else None,
            )
    if wanted.warm_return and (period := last(RETURN_DAYS)):
        week = cooling_in(context, dossier, tenancy, period)
        if week.past_limit_c is not None:
            yield (
                "warm_return",
                {"week": week} if week.past_limit_c >= wanted.warm_return_degrees else None,
            )


@transaction.atomic
def _alert(tenancy: Tenancy, kind: str, finding: Finding, today: date) -> None:
    if finding is None:
        Episode.objects.filter(agreement=tenancy.agreement, kind=kind).delete()
    elif Episode.objects.get_or_create(agreement=tenancy.agreement, kind=kind)[1]:
        _send(tenancy, kind, today, finding)
