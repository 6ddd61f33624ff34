"""What customers owe. Positive is owed by the customer."""

from decimal import Decimal

from django.db.models import QuerySet, Sum

from billing.ledger.models import Account, Posting


def receivables() -> QuerySet[Posting]:
    return Posting.objects.filter(account=Account.RECEIVABLE)


def balances(postings: QuerySet[Posting]) -> dict[int, Decimal]:
    """By customer id."""
    return dict(postings.order_by().values_list("entry__customer_id").annotate(Sum("amount")))
