"""A move that is registered wrongly: giving it another day, or calling it off."""

from datetime import date
from typing import NamedTuple

from django.db import transaction

from billing.supply.models import HAS_DAYS, Agreement, Customer, Property
from billing.supply.moves import call_off, effective_day, lock_properties
from billing.supply.sales import register_sale, sale_with, undo_sale
from tariffs.engine import Refusal, say
from tariffs.models import Utility


class Move(NamedTuple):
    """One of the two is missing where the property was empty, and has no owner."""

    day: date
    leaver: Agreement | None
    newcomer: Agreement | None


def moves_at(site: Property) -> list[Move]:
    """Oldest first, beginning with the first customer's moving in."""
    agreements = list(site.agreements.filter(HAS_DAYS).select_related("customer"))
    arrivals = {agreement.moved_in: agreement for agreement in agreements}
    departures = {a.moved_out: a for a in agreements if a.moved_out}
    return [Move(d, departures.get(d), arrivals.get(d)) for d in sorted({*arrivals, *departures})]


def move_on(site: Property, day: date) -> Move:
    """By the day that it counts from, or the day that it really was."""
    moves = moves_at(site)
    for move in moves:
        if day in (move.day, move.newcomer and move.newcomer.actual_moved_in):
            return move
    days = ", ".join(str(move.day) for move in moves) or "–"
    raise Refusal(say("The property has no move on {day}. Its moves: {days}.", day=day, days=days))


def counts_from(utility: Utility, registered: date, right: date, reported_on: date) -> date:
    """A rule on late reports keeps a move out of a closed year, but never pushes it out of one."""
    earliest = min(effective_day(utility, right, reported_on), utility.year_of(registered).start)
    return max(right, earliest)


@transaction.atomic
def change_moving_day(site: Property, move: Move, right: date, *, reported_on: date) -> date:
    """Returns the day that the move now counts from."""
    lock_properties(Property.objects.filter(pk=site.pk))
    leaver, newcomer, sale = move.leaver, move.newcomer, sale_with(move.newcomer)
    day = counts_from(site.utility, move.day, right, reported_on)
    if day == move.day:
        return day
    if leaver and leaver.stands_in and day <= leaver.moved_in:
        call_off(leaver)  # The property was never empty, and the one before left on this day.
        leaver = site.agreements.filter(HAS_DAYS, moved_out=leaver.moved_in).first()
    elif newcomer and newcomer.stands_in and day >= (newcomer.moved_out or date.max):
        call_off(newcomer)
        newcomer = site.agreements.filter(HAS_DAYS, moved_in=newcomer.moved_out or day).first()
    _check_room(site, Move(move.day, leaver, newcomer), day)
    changes: list[tuple[Agreement | None, dict[str, date | None]]] = [
        (leaver, {"moved_out": day}),
        (newcomer, {"moved_in": day, "actual_moved_in": None if day == right else right}),
    ]
    # The one who gives up days goes first, since no day may have two agreements.
    for agreement, values in changes if day < move.day else reversed(changes):
        if agreement:
            Agreement.objects.filter(pk=agreement.pk).update(**values)
    if sale and newcomer:
        undo_sale(site, sale.day)
        register_sale(site, day, newcomer.customer)
    return day


def _check_room(site: Property, move: Move, day: date) -> None:
    own = [agreement.pk for agreement in (move.leaver, move.newcomer) if agreement]
    first, last = sorted((day, move.day))
    others = site.agreements.filter(HAS_DAYS, moved_in__lt=last).exclude(moved_out__lte=first)
    if move.leaver and day <= move.leaver.moved_in:
        raise Refusal(
            say(
                "{customer} moved in on {day}. A move must come after that.",
                customer=move.leaver.customer,
                day=move.leaver.moved_in,
            )
        )
    if move.newcomer and day >= (move.newcomer.moved_out or date.max):
        raise Refusal(say("The customer must move out after moving in."))
    if other := others.exclude(pk__in=own).first():
        raise Refusal(
            say("{customer} has the property on some of these days.", customer=other.customer)
        )


@transaction.atomic
def undo_move(site: Property, move: Move, address: dict[str, str] | None) -> None:
    """The leaver gets the newcomer's days, and bills go to `address` again."""
    lock_properties(Property.objects.filter(pk=site.pk))
    leaver, newcomer, sale = move.leaver, move.newcomer, sale_with(move.newcomer)
    if newcomer:
        call_off(newcomer)
    if leaver:
        following = site.agreements.filter(HAS_DAYS, moved_in__gt=move.day).first()
        until = newcomer.moved_out if newcomer else following and following.moved_in
        Agreement.objects.filter(pk=leaver.pk).update(moved_out=until, address_before=None)
        if address:
            Customer.objects.filter(pk=leaver.customer_id).update(**address)
    if sale:
        undo_sale(site, sale.day)
