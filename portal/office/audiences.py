"""The groups that a letter can go to."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.invoicing.letters.mailings import Target
from billing.invoicing.models import Notice, NoticeKind
from billing.payments.models import Mandate
from billing.supply.models import HAS_DAYS, Agreement, PropertyChange
from portal.office.watch.kept import LISTING, Rows
from portal.office.watch.lists import LISTS
from tariffs.models import Utility

NEW_FOR = timedelta(days=60)
WATCHED, CATEGORY, OWNERS = "watch:", "category:", "owners"


def current(utility: Utility, today: date) -> QuerySet[Agreement]:
    """With those who are about to move in."""
    own = Agreement.objects.filter(HAS_DAYS, property__utility=utility)
    return own.exclude(moved_out__lte=today)


def unwelcomed(utility: Utility, today: date) -> QuerySet[Agreement]:
    had = Notice.objects.filter(agreement=OuterRef("pk"), kind=NoticeKind.WELCOME)
    return current(utility, today).filter(
        ~Exists(had), moved_in__gt=today - NEW_FOR, stands_in=False
    )


def groups(utility: Utility) -> Iterator[tuple[str, Any]]:
    yield "all", _("All customers")
    yield "new", _("New customers without a welcome letter")
    yield OWNERS, _("Owners who let their property")
    yield "no_login", _("Customers who do not use the portal")
    yield "no_mandate", _("Customers without Betalingsservice")
    yield _("Category"), [(f"{CATEGORY}{c.code}", str(c)) for c in utility.categories.all()]
    yield _("Watch lists"), [(f"{WATCHED}{key}", one.title) for key, one in LISTS.items()]


def members(utility: Utility, today: date, group: str, term: int = 0) -> QuerySet[Agreement]:
    """`term` is a watch list's year or reference cooling."""
    own = current(utility, today)
    if group == "new":
        return unwelcomed(utility, today)
    if group == "no_login":
        return own.filter(customer__accesses=None)
    if group == "no_mandate":
        mandates = Mandate.objects.filter(customer=OuterRef("customer"))
        return own.filter(~Exists(mandates.exclude(ended_on__lte=today)), customer__ean_no="")
    if group.startswith(CATEGORY):
        return _of_category(own, group.removeprefix(CATEGORY), today)
    if group.startswith(WATCHED):
        listing = LISTING.get(utility, today, group.removeprefix(WATCHED), term).value
        sites = {row.meter.property_id for row in Rows(listing, utility, today)[:]}
        return own.filter(property__among=sites, moved_in__lte=today)
    return own


def _of_category(agreements: QuerySet[Agreement], code: str, today: date) -> QuerySet[Agreement]:
    changes = PropertyChange.objects.filter(
        property=OuterRef("property"), valid_from__lte=today, category__isnull=False
    )
    latest = Subquery(changes.order_by("-valid_from").values("category__code")[:1])
    return agreements.alias(now=Coalesce(latest, "property__category__code")).filter(now=code)


def in_streets(agreements: QuerySet[Agreement], places: str) -> QuerySet[Agreement]:
    """Streets or postcodes, with commas between. Nothing means everywhere."""
    found = Q()
    for place in filter(None, (" ".join(part.split()) for part in places.split(","))):
        found |= Q(property__postcode=place) | Q(property__address__iexact=place)
        for spelt in {place, place.capitalize(), place.title()}:  # SQLite folds only a–z.
            found |= Q(property__address__istartswith=f"{spelt} ")
    return agreements.filter(found)


def targets_of(agreements: QuerySet[Agreement], kind: str, group: str, today: date) -> list[Target]:
    """A message comes once to each customer, and the other letters once for each home."""
    rows = agreements.order_by("customer__customer_no", "pk")
    if group == OWNERS:
        let = rows.filter(property__owner__isnull=False).select_related("property__owner")
        pairs = ((a, a.property.owner_on(today)) for a in let.prefetch_related("property__sales"))
        ids = [owner.pk for a, owner in pairs if owner and owner.pk != a.customer_id]
    elif kind == NoticeKind.MESSAGE:
        ids = list(rows.values_list("customer", flat=True))
    else:
        return list(rows.values_list("customer", "pk"))
    return [(pk, None) for pk in dict.fromkeys(ids)]
