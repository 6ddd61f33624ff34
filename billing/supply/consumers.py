"""Who is a business. Everybody else is a consumer, whose fees and interest the law limits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.supply.models import HAS_DAYS, Agreement, Customer
from tariffs.models import Category


def businesses_among(customers: Sequence[Customer]) -> set[int]:
    """By staff's word, else by an EAN number, else if all their heat went to business premises."""
    found = {c.pk for c in customers if c.counts_as == Customer.CountsAs.BUSINESS}
    found |= {c.pk for c in customers if c.ean_no and not c.counts_as}
    agreements = (
        Agreement.objects.filter(HAS_DAYS, customer__in=[c for c in customers if not c.counts_as])
        .select_related("property__category")
        .prefetch_related("property__changes__category")
    )
    held: dict[int, list[bool]] = defaultdict(list)
    for agreement in agreements:
        held[agreement.customer_id] += [row.is_business for row in _categories(agreement)]
    return found | {pk for pk, flags in held.items() if all(flags)}


def _categories(agreement: Agreement) -> Iterator[Category]:
    """Those that the property had while the agreement ran."""
    first = agreement.property.category
    for change in sorted(agreement.property.changes.all(), key=lambda row: row.valid_from):
        if change.category and change.valid_from <= agreement.moved_in:
            first = change.category
        elif change.category and change.valid_from < (agreement.moved_out or date.max):
            yield change.category
    yield first
