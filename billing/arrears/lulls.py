"""Spares a chase the accounts that cannot need one: paid up, and with no deadline passed since."""

from collections.abc import Iterable
from datetime import date
from hashlib import sha256

from django.db.models import OuterRef, QuerySet, Subquery

from billing.arrears.interest import Terms
from billing.arrears.models import Lull
from billing.ledger.open_items import OpenItems
from billing.supply.models import Customer
from tariffs.models import Utility


class Lulls:
    """For one chase. The utility's accounts must be locked."""

    def __init__(self, utility: Utility, terms: Terms, day: date) -> None:
        self.utility, self.day = utility, day
        businesses = list(utility.categories.order_by("pk").values_list("is_business"))
        # What decides whether interest is owed on a delay that is over.
        self.basis = sha256(repr((terms, utility.least_arrears, businesses)).encode()).hexdigest()[
            :16
        ]

    def customers_to_look_at(self) -> QuerySet[Customer]:
        calm = Lull.objects.filter(
            customer=OuterRef("pk"), basis=self.basis, since__lte=self.day, until__gte=self.day
        )
        # Not `~Exists`: with outdated statistics, PostgreSQL holds each customer against each lull.
        return self.utility.customers.alias(calm=Subquery(calm.values("until"))).filter(calm=None)

    def note(self, accounts: Iterable[tuple[Customer, OpenItems]]) -> None:
        """Those that got no document. One with a claim past its deadline has no lull."""
        rows = [
            Lull(customer=customer, basis=self.basis, since=self.day, until=until)
            for customer, account in accounts
            for until in [min((c.pay_by for c in account.claims if c.open), default=date.max)]
            if until >= self.day
        ]
        Lull.objects.bulk_create(
            rows,
            update_conflicts=True,
            update_fields=["basis", "since", "until"],
            unique_fields=["customer"],
        )
