"""The customer and property that a page is about. Every personal page starts here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.db.models import BooleanField, FilteredRelation, QuerySet
from django.db.models.expressions import RawSQL
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, dossier_of
from billing.invoicing.models import Document
from billing.supply.models import Agreement, Customer
from billing.supply.situations import Tenancy
from portal.access.accounts import customers_of, documents_for
from portal.rates import RatePlan, rate_plan
from tariffs.engine import Period
from tariffs.engine.period import ONE_DAY
from tariffs.models import Utility

VIEWED = "varmeportal.viewed"  # In `request.META`: the customer whom staff see the portal as.
# What a customer is to others. One query tells, since nearly all are nothing.
_ROLES = {
    role: RawSQL(
        f"EXISTS (SELECT 1 FROM {table} other WHERE other.{column} = supply_customer.id)",
        (),
        BooleanField(),
    )
    for role, table, column in (
        ("is_owner", "supply_property", "owner_id"),
        ("is_seller", "supply_sale", "seller_id"),
        ("is_payer", "supply_customer", "payer_id"),
        ("is_administrator", "supply_customer", "administrator_id"),
    )
}


@dataclass
class Home:
    customer: Customer
    agreement: Agreement | None  # None for a customer who has only been invoiced.
    today: date
    is_own: bool = True  # Otherwise the login is the customer's administrator.

    @property
    def key(self) -> str:
        return str(self.agreement.pk) if self.agreement else f"c{self.customer.pk}"

    @property
    def utility(self) -> Utility:
        return self.customer.utility

    @property
    def has_left(self) -> bool:
        if self.agreement is None or not self.agreement.has_days():
            return True
        return (self.agreement.moved_out or date.max) <= self.today

    def is_also(self, *roles: str) -> bool:
        return any(getattr(self.customer, f"is_{role}", False) for role in roles)

    @cached_property
    def year(self) -> Period:
        """The heating year under way, or for a leaver the last."""
        if self.agreement is None:
            return self.utility.year_of(self.today)
        day = min(self.today, (self.agreement.moved_out or date.max) - ONE_DAY)
        return self.utility.year_of(max(day, self.agreement.moved_in))

    @cached_property
    def context(self) -> Context:
        return Context.load(self.utility, self.today)

    @cached_property
    def plan(self) -> RatePlan:
        return rate_plan(self.customer, self.utility.year_of(self.today).start)

    def go_to(self, page: str, *args: object) -> HttpResponseBase:
        return redirect(f"{reverse(f'portal:{page}', args=args)}?home={self.key}")

    def dossier(self, first_day: date, **needs: Any) -> tuple[Dossier, Tenancy]:
        if self.agreement is None:
            raise Http404
        dossier = dossier_of(self.context, self.agreement.property, first_day, **needs)
        return dossier, dossier.tenancy(self.agreement.pk)


def homes_of(user_id: int | None) -> list[Home]:
    """Those that the login lives in first."""
    return _with_administered(customers_of(user_id))


def _with_administered(customers: QuerySet[Customer]) -> list[Home]:
    homes = homes_among(customers)
    if any(home.is_also("administrator") for home in homes):
        clients = Customer.objects.filter(administrator__in=customers).exclude(pk__in=customers)
        homes += (replace(home, is_own=False) for home in homes_among(clients))
    return sorted(homes, key=lambda home: home.has_left)


def homes_among(customers: QuerySet[Customer]) -> list[Home]:
    today = timezone.localdate()
    # One row for each agreement, and one for a customer who has none.
    rows: Any = customers.annotate(own=FilteredRelation("agreements"), **_ROLES)
    rows = rows.select_related("utility", "own__property")
    homes = [
        Home(customer, getattr(customer, "own", None), today)
        for customer in rows.order_by("own__property_id", "own__moved_in", "pk")
    ]
    return sorted(homes, key=lambda home: home.has_left)


def customers_shown(request: HttpRequest) -> QuerySet[Customer]:
    """The login's own, unless staff are looking at a customer's portal."""
    viewed = request.META.get(VIEWED)
    return Customer.objects.filter(pk=viewed.pk) if viewed else customers_of(request.user.pk)


def homes_shown(request: HttpRequest) -> list[Home]:
    return _with_administered(customers_shown(request))


def documents_shown(request: HttpRequest) -> QuerySet[Document]:
    return documents_for(customers_shown(request))


def frame(request: HttpRequest, key: str | None = None) -> dict[str, Any]:
    """The home that `key` or `?home=` names, else the first, as the page's frame shows it."""
    homes, wanted = homes_shown(request), key or request.GET.get("home")
    home = next((home for home in homes if wanted in (None, home.key)), None)
    if wanted and home is None:
        raise Http404
    if home is None:
        return {}
    return {
        "home": home,
        "homes": homes,
        "viewed": request.META.get(VIEWED),
        "utility": home.utility,
        "query": f"?home={home.key}" if homes[1:] else "",
    }


def home_page(
    template: str, *, own_only: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., HttpResponseBase]]:
    """For a view that takes the home, and returns its template's values or a response.

    With `own_only`, an administrator cannot open it.
    """

    def decorate(view: Callable[..., Any]) -> Callable[..., HttpResponseBase]:
        @login_required
        @never_cache
        @wraps(view)
        def page(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
            values = frame(request)
            if not values:
                return redirect(
                    "admin:index" if getattr(request.user, "is_staff", False) else "account_signup"
                )
            if own_only and not values["home"].is_own:
                raise Http404
            result = view(request, values["home"], **kwargs)
            if isinstance(result, HttpResponseBase):
                return result
            return render(request, f"portal/{template}.html", values | {"on_paper": False} | result)

        return page

    return decorate
