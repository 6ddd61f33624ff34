"""An owner's properties: who holds each, and when it stands empty. Never their use or bills."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from billing.supply.models import Property
from billing.supply.sales import stays_for
from portal.homes import Home, home_page

PER_PAGE, STAYS = 50, 6


def owned_by(home: Home) -> QuerySet[Property]:
    """With those that they are about to buy or sell."""
    selling = list(home.customer.sold.filter(day__gt=home.today).values_list("property", flat=True))
    return Property.objects.filter(Q(owner=home.customer) | Q(pk__in=selling))


@home_page("owned")
def owned(request: HttpRequest, home: Home) -> dict[str, Any]:
    sites = (
        owned_by(home).order_by("address", "pk").prefetch_related("sales", "agreements__customer")
    )
    rows = Paginator(sites, PER_PAGE).get_page(request.GET.get("page"))
    return {
        "rows": rows,
        "sites": [(site, list(stays_for(home.customer, site))[:STAYS]) for site in rows],
    }
