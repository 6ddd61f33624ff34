"""Moves: one agreement ends, and the next begins on the same day."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, F, Min, OuterRef, ProtectedError, QuerySet

from billing.supply.identity import anonymised
from billing.supply.models import HAS_DAYS, Agreement, Customer, Property
from tariffs.engine import Refusal, say
from tariffs.models import Utility


def lock_properties(properties: QuerySet[Property]) -> None:
    """Billing and moves take this lock, so neither sees the other half done."""
    list(properties.select_for_update(no_key=True).order_by("pk").values_list("pk"))


def effective_day(utility: Utility, moving_day: date, reported_on: date) -> date:
    """Some sheets let a move in the old year count from New Year if it is reported late."""
    year = utility.year_of(reported_on)
    if not utility.late_move_day:
        return moving_day
    if (reported_on - year.start).days < utility.late_move_day:
        year = year.shifted(years=-1)
    return max(moving_day, year.start)


@transaction.atomic
def register_move(
    site: Property,
    moving_day: date,
    newcomer: Customer | None,
    *,
    reported_on: date,
    budget_mwh: Decimal | None = None,
) -> Agreement | None:
    """End the current agreement. Without a newcomer, the property falls to its owner."""
    if newcomer and newcomer.anonymised_on:
        raise Refusal(anonymised(newcomer))
    day = effective_day(site.utility, moving_day, reported_on)
    lock_properties(Property.objects.filter(pk=site.pk))
    agreements = list(site.agreements.filter(HAS_DAYS).order_by("moved_in"))
    leaver = next((a for a in agreements if a.moved_in <= day < (a.moved_out or date.max)), None)
    successor = newcomer or site.owner_on(day)
    if leaver and newcomer is None and successor == leaver.customer:
        successor = None
    if leaver is None and successor is None:
        raise Refusal(say("Nobody has the property on {day}.", day=day))
    if leaver and leaver.customer == newcomer:
        raise Refusal(say("{customer} has the property already.", customer=newcomer))
    until = min((a.moved_in for a in agreements if a.moved_in > day), default=None)
    if leaver:
        until = leaver.moved_out
        _end(leaver, day)
    if successor is None:
        return None
    agreement = Agreement.objects.create(
        customer=successor,
        property=site,
        moved_in=day,
        actual_moved_in=moving_day if moving_day != day else None,
        moved_out=until,
        budget_mwh=budget_mwh,
        stands_in=newcomer is None,
    )
    return _split_at_sales(agreement) if agreement.stands_in else agreement


def _end(leaver: Agreement, day: date) -> None:
    if leaver.moved_in < day:
        leaver.moved_out, leaver.address_before = day, leaver.customer.address_parts()
        leaver.save(update_fields=["moved_out", "address_before"])
    elif leaver.stands_in:
        call_off(leaver)  # The property was never empty after all.
    else:
        raise Refusal(
            say(
                "{customer} moved in on {day}. A move must come after that.",
                customer=leaver.customer,
                day=day,
            )
        )


def call_off(agreement: Agreement) -> None:
    """If anything hangs on it, it stays without days, for its bills to be credited."""
    row = Agreement.objects.filter(pk=agreement.pk)
    row.update(moved_out=F("moved_in"), called_off=True)
    with suppress(ProtectedError):
        row.filter(requests=None).delete()


def hand_vacancies_to_owners(properties: QuerySet[Property]) -> None:
    """Where an agreement was ended by hand, or the owner was named afterwards."""
    same_site = Agreement.objects.filter(HAS_DAYS, property=OuterRef("property"))
    followed = Exists(same_site.filter(moved_in=OuterRef("moved_out")))
    ended = Agreement.objects.filter(
        HAS_DAYS, ~followed, property__in=properties.exclude(owner=None)
    )
    for last in ended.exclude(moved_out=None).prefetch_related("property__sales"):
        site = last.property
        assert last.moved_out
        if (owner := site.owner_on(last.moved_out)) is None or owner == last.customer:
            continue
        later = site.agreements.filter(HAS_DAYS, moved_in__gt=last.moved_in).aggregate(
            day=Min("moved_in")
        )
        _split_at_sales(
            site.agreements.create(
                customer=owner, moved_in=last.moved_out, moved_out=later["day"], stands_in=True
            )
        )


def _split_at_sales(empty: Agreement) -> Agreement:
    """Each owner pays for the days that they own the empty property."""
    site, until = empty.property, empty.moved_out
    sale = site.sales.filter(day__gt=empty.moved_in, day__lt=until or date.max).first()
    if sale and (buyer := site.owner_on(sale.day)):
        empty.moved_out = sale.day
        empty.save(update_fields=["moved_out"])
        _split_at_sales(
            site.agreements.create(
                customer=buyer, moved_in=sale.day, moved_out=until, stands_in=True
            )
        )
    return empty


def give_empty_days_to_owners(site: Property, since: date) -> None:
    """After a sale, or one that is called off."""
    empty = site.agreements.filter(HAS_DAYS, stands_in=True).exclude(moved_out__lte=since)
    for agreement in list(empty):
        if site.owner_on(agreement.moved_in) == agreement.customer:
            _split_at_sales(agreement)
            continue
        start, until, owner = agreement.moved_in, agreement.moved_out, site.owner_on(since)
        if start < since:  # Staff have given it to somebody else than the owner of then.
            Agreement.objects.filter(pk=agreement.pk).update(moved_out=since)
        else:
            call_off(agreement)
        start = max(start, since)
        before = site.agreements.filter(HAS_DAYS, stands_in=True, customer=owner, moved_out=start)
        if owner and not before.update(moved_out=until):
            site.agreements.create(customer=owner, moved_in=start, moved_out=until, stands_in=True)
