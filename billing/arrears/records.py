"""What reminders go by, beside the account. Each table is read once for many customers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from django.db.models import F, QuerySet
from django.utils import timezone

from billing.arrears.interest import Terms
from billing.arrears.models import Dispute, PaymentPlan
from billing.invoicing.models import Document, DocumentLine
from billing.invoicing.models.documents import OUTDATED
from billing.ledger.claims import CHARGES
from billing.payments.ways import Ways
from billing.supply.consumers import businesses_among
from billing.supply.models import Agreement, AgreementOption, Customer
from billing.supply.situations import Premises, Tenancy, options_of

T = TypeVar("T")


class Charged(NamedTuple):
    document_id: int
    day: date
    until: date
    amount: Decimal
    is_credited: bool


def charges_among(documents: QuerySet[Document]) -> QuerySet[Document]:
    """Notices and interest, but not those that were dated ahead and taken back for it."""
    return documents.filter(kind__in=CHARGES).exclude(credit_notes__issue_date__lt=F("issue_date"))


def _grouped(pairs: Iterable[tuple[int, T]]) -> dict[int, list[T]]:
    groups = defaultdict(list)
    for key, row in pairs:
        groups[key].append(row)
    return groups


class Records:
    """For customers of one utility. Each part is by customer id, and read when first needed."""

    def __init__(self, customers: Sequence[Customer], day: date | None = None) -> None:
        self._customers, self._day = customers, day or timezone.localdate()
        self._documents = Document.objects.filter(customer__in=customers).order_by("number")

    def _of(self, rows: QuerySet[Any]) -> dict[int, list[Any]]:
        return _grouped((row.customer_id, row) for row in rows.filter(customer__in=self._customers))

    @cached_property
    def disputes(self) -> dict[int, list[Dispute]]:
        return self._of(Dispute.objects.all())

    @cached_property
    def plans(self) -> dict[int, list[PaymentPlan]]:
        return self._of(PaymentPlan.objects.all())

    @cached_property
    def notices(self) -> dict[int, list[Document]]:
        notices = charges_among(self._documents).exclude(kind=Document.Kind.INTEREST)
        return _grouped((notice.customer_id, notice) for notice in notices)

    @cached_property
    def fee_days(self) -> dict[int, list[date]]:
        """The days of the notices whose fee stands."""
        notices = self._documents.filter(kind__in=CHARGES, credit_notes=None)
        fees = DocumentLine.objects.filter(document__in=notices, amount__gt=0)
        return _grouped(
            fees.exclude(kind="interest").values_list("document__customer", "document__issue_date")
        )

    @cached_property
    def businesses(self) -> set[int]:
        return businesses_among(self._customers)

    def is_consumer(self, customer: Customer) -> bool:
        # Anonymising removes the EAN number, and must not reopen an account that is closed.
        return not (customer.anonymised_on or customer.pk in self.businesses)

    def terms_for(self, customer: Customer, terms: Terms) -> Terms:
        return terms.for_consumer() if self.is_consumer(customer) else terms

    @cached_property
    def interest(self) -> dict[int, list[Charged]]:
        """What is given back as never owed is left out. What staff have credited by hand is not."""
        charges = charges_among(self._documents).exclude(credit_notes__claim__startswith=OUTDATED)
        rows = DocumentLine.objects.filter(document__in=charges, kind="interest").values_list(
            "document__customer",
            "document",
            "document__issue_date",
            "period_end",
            "amount",
            "document__credit_notes",
        )
        return _grouped(
            (whose, Charged(pk, day, until, amount, bool(note)))
            for whose, pk, day, until, amount, note in rows
        )

    @cached_property
    def titles(self) -> dict[int, dict[str, str]]:
        """By entry."""
        return dict(self._documents.values_list("entry", "data__title"))

    @cached_property
    def claims(self) -> Counter[str]:
        """How often each notice or interest note has been issued."""
        return Counter(self._documents.filter(kind__in=CHARGES).values_list("claim", flat=True))

    @cached_property
    def ways(self) -> dict[int, Ways]:
        return Ways.of_many(self._customers[0].utility, self._customers, self._day)

    @cached_property
    def tenancies(self) -> dict[int, Tenancy]:
        """Of each customer's latest agreement."""
        agreements = (
            Agreement.objects.filter(customer__in=self._customers)
            .order_by("moved_in", "pk")
            .select_related("property__category")
            .prefetch_related("property__changes__category", "property__facts", "prices")
        )
        latest = {row.customer_id: row for row in agreements}
        stored = AgreementOption.objects.filter(
            agreement__property__in=[row.property_id for row in latest.values()]
        )
        options = _grouped(
            (row.agreement.property_id, row) for row in stored.select_related("agreement", "option")
        )
        return {
            pk: Tenancy(
                row,
                Premises.of(row.property),
                options_of(row, options[row.property_id]),
                list(row.prices.all()),
            )
            for pk, row in latest.items()
        }
