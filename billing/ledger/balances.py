"""What customers owe. Positive is owed by the customer."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from billing.ledger.models import Account, Posting
from tariffs.engine.money import ZERO


def receivables() -> QuerySet[Posting]:
    return Posting.objects.filter(account=Account.RECEIVABLE)


def balances(postings: QuerySet[Posting]) -> dict[int, Decimal]:
    """By customer id."""
    return dict(postings.order_by().values_list("entry__customer_id").annotate(Sum("amount")))


def arrears(customer_ids: Collection[int], day: date) -> dict[int, Decimal]:
    """What each customer should have paid before `day` and has not."""
    late = Q(entry__pay_by__lt=day) | Q(entry__pay_by=None) | Q(amount__lt=0)
    overdue = balances(receivables().filter(late, entry__customer_id__in=customer_ids))
    return {customer_id: amount for customer_id, amount in overdue.items() if amount > 0}


def outstanding(customer_id: int) -> dict[date, Decimal]:
    """What is left to pay by each deadline, payments covering the oldest first.

    Money that the customer has coming is a negative amount at the last deadline.
    """
    claims: dict[date, Decimal] = defaultdict(Decimal)
    credit = ZERO
    own = receivables().filter(entry__customer_id=customer_id)
    for pay_by, booked, amount in own.values_list("entry__pay_by", "entry__day", "amount"):
        claims[pay_by or booked] += max(amount, ZERO)
        credit -= min(amount, ZERO)
    left = {}
    for day, claim in sorted(claims.items()):
        covered = min(claim, credit)
        credit -= covered
        if claim > covered:
            left[day] = claim - covered
    return {max(claims): -credit} if credit else left
