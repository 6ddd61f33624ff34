"""A property changes its owner. Who lives there is a matter for moves."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction

from billing.supply.identity import anonymised
from billing.supply.models import Agreement, Customer, Property, Sale
from billing.supply.moves import give_empty_days_to_owners, lock_properties
from tariffs.engine import Period, Refusal, say
from tariffs.engine.period import ONE_DAY


@transaction.atomic
def register_sale(site: Property, day: date, buyer: Customer) -> Sale:
    lock_properties(Property.objects.filter(pk=site.pk))
    site.refresh_from_db()
    if buyer.anonymised_on:
        raise Refusal(anonymised(buyer))
    if buyer == site.owner:
        raise Refusal(say("{customer} owns the property already.", customer=buyer))
    if later := site.sales.filter(day__gte=day).last():
        raise Refusal(
            say("The property is sold on {day}. Call that sale off first.", day=later.day)
        )
    sale = site.sales.create(day=day, seller=site.owner)
    site.agreements.update(copy_to_owner=False)  # The consent was for the seller.
    _set_owner(site, buyer, day)
    return sale


@transaction.atomic
def undo_sale(site: Property, day: date) -> None:
    lock_properties(Property.objects.filter(pk=site.pk))
    sale = site.sales.last()
    if sale is None or sale.day != day:
        raise Refusal(say("Only the property's latest sale can be called off."))
    sale.delete()
    site.agreements.update(copy_to_owner=False)
    _set_owner(site, sale.seller, day)


def _set_owner(site: Property, owner: Customer | None, since: date) -> None:
    site.owner = owner
    site.save(update_fields=["owner"])
    give_empty_days_to_owners(site, since)


def sale_with(newcomer: Agreement | None) -> Sale | None:
    """The latest sale, if it is the one by which this customer moved in."""
    if newcomer is None or newcomer.stands_in or newcomer.property.owner != newcomer.customer:
        return None
    sale = newcomer.property.sales.last()
    return sale if sale and sale.day in (newcomer.moved_in, newcomer.actual_moved_in) else None


class Stay(NamedTuple):
    """All that an owner is told about who holds their property."""

    first_day: date
    end: date | None
    name: str  # Empty while it stands empty.

    @property
    def last_day(self) -> date | None:
        return self.end and self.end - ONE_DAY


def stays_for(owner: Customer, site: Property) -> Iterator[Stay]:
    """The newest first, within the days that they own it."""
    agreements = [a for a in site.agreements.all() if a.has_days()]
    turns = [sale.day for sale in site.sales.all()]
    for owned in reversed(Period(date.min, date.max).split(turns)):
        if site.owner_on(owned.start) != owner:
            continue
        days = (day for a in agreements for day in (a.moved_in, a.moved_out) if day)
        for part in reversed(owned.split(days)):
            holder = next((a for a in agreements if a.held(part)), None)
            if holder or part.start > date.min:
                yield Stay(
                    part.start,
                    None if part.end == date.max else part.end,
                    holder.customer.name if holder and not holder.stands_in else "",
                )
