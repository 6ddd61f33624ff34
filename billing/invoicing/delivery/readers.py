"""Whom a document is sent to, and who gets a copy, as the register has it now."""

from collections.abc import Iterator

from django.db.models import BigIntegerField, Case, Q, QuerySet, When
from django.db.models.functions import Coalesce
from django.db.models.lookups import In

from billing.invoicing.models import Document, Letter
from billing.ledger.claims import CHARGES
from billing.supply.models import Customer

BY_MAIL = Q(wants_paper=False, email__gt="")  # Of customers.


def reader_id(path: str = "") -> Case:
    """`Document.reader` in a query. `path` leads to the document."""
    customer = f"{path}customer"
    return Case(
        When(Q(**{f"{path}kind__in": CHARGES}), then=customer),
        default=Coalesce(f"{customer}__payer", f"{customer}__administrator", customer),
        output_field=BigIntegerField(),
    )


def gets_mail() -> Q:
    """Of documents."""
    return Q(In(reader_id(), Customer.objects.filter(BY_MAIL).values("pk")))


def copies_of(documents: QuerySet[Document]) -> Iterator[tuple[Document, Customer]]:
    """A payer hears of arrears, and an owner gets the bills where that is agreed."""
    has_agent = Q(customer__payer__isnull=False) | Q(customer__administrator__isnull=False)
    wanted = Q(has_agent, kind__in=CHARGES) | Q(agreement__copy_to_owner=True)
    for document in documents.filter(wanted).select_related("customer", "site").defer("data"):
        if document.kind in CHARGES:
            other = document.customer.agent
        else:
            other = document.site.owner_on(document.period.last_day) if document.site else None
        if other and other not in (document.customer, document.reader):
            yield document, other


def letters_of(documents: QuerySet[Document]) -> QuerySet[Letter]:
    """With the copies."""
    own, copies = (
        Letter.objects.filter(**{f"{way}__in": documents}).order_by().values("pk")
        for way in ("document", "copy_of")
    )
    return Letter.objects.filter(pk__in=own.union(copies, all=True))
