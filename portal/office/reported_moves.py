"""Staff's side of a move that is reported without a login: finding the home, and the doubts."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from billing.imports.numbered import bare_number
from billing.supply.identity import is_same_name, name_parts
from billing.supply.models import HAS_DAYS, Property
from portal.models import Request
from tariffs.engine import say
from tariffs.engine.text import Message


def site_of(made: Request) -> Property | None:
    """By its address, however that is spelt, or else by its meter. None unless just one fits."""
    values, sites = made.values, made.utility.properties
    words = name_parts(values["site_address"])
    near = sites.filter(postcode=values["site_postcode"]).values_list("pk", "address")
    found = [pk for pk, address in near if name_parts(address) == words]
    if len(found) != 1 and values["meter_no"]:
        meters = made.utility.meters.filter(meter_no__endswith=bare_number(values["meter_no"]))
        found = [m.property_id for m in meters if _is_named(m.meter_no, values)]
    return sites.get(pk=found[0]) if len(found) == 1 else None


def _is_named(meter_no: str, values: dict[str, Any]) -> bool:
    return bare_number(meter_no) == bare_number(values["meter_no"])


def as_typed(made: Request, site: Property) -> dict[str, Any]:
    """What staff's form starts with."""
    values = dict(made.values)
    meters = list(site.meters.filter(removed_on=None))
    own = [meter for meter in meters if _is_named(meter.meter_no, values)] or meters
    if values["energy"] is not None and len(own) == 1:
        values[f"energy_{own[0].pk}"] = Decimal(values["energy"])
    return values


def is_registered(made: Request, site: Property) -> bool:
    """Both parties may report the same move."""
    return site.agreements.filter(HAS_DAYS, moved_out=made.values["day"]).exists()


def doubts(made: Request, site: Property) -> Iterator[Message]:
    values, day = made.values, date.fromisoformat(made.values["day"])
    leaver = site.agreements.filter(HAS_DAYS, moved_in__lt=day).exclude(moved_out__lt=day).last()
    names = [leaver.customer.name, leaver.customer.second_name] if leaver else []
    if (
        leaver
        and values["leaver"]
        and not any(is_same_name(n, values["leaver"]) for n in names if n)
    ):
        yield say(
            "It names {name} as the one who moves out, but the customer is {customer}.",
            name=values["leaver"],
            customer=leaver.customer,
        )
    meters = site.meters.values_list("meter_no", flat=True)
    if values["meter_no"] and not any(_is_named(number, values) for number in meters):
        yield say("The property has no meter {meter}.", meter=values["meter_no"])
    namesakes = made.utility.customers.filter(name__iexact=values["name"]) if values["name"] else ()
    for customer in namesakes[:3]:
        yield say("The newcomer may be {customer}, who is a customer already.", customer=customer)
