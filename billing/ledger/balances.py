"""What customers owe. Positive is owed by the customer."""

from collections.abc import Collection
from decimal import Decimal

from django.db.models import QuerySet, Sum

from billing.ledger.models import Account, Posting
from billing.supply.models import Customer


def receivables() -> QuerySet[Posting]:
    return Posting.objects.filter(account=Account.RECEIVABLE)


def balances(postings: QuerySet[Posting]) -> dict[int, Decimal]:
    """By customer id."""
    return dict(postings.order_by().values_list("entry__customer_id").annotate(Sum("amount")))


def losses(customers: Collection[int] | QuerySet[Customer]) -> dict[int, Decimal]:
    """What is written off and not recovered, for those of the customers who have any."""
    postings = Posting.objects.filter(account=Account.LOSSES, entry__customer__in=customers)
    return {pk: lost for pk, lost in balances(postings).items() if lost > 0}
