"""Aconto that the old system billed, in the books."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.invoicing.models import PriorAconto
from billing.ledger.booking import book
from billing.ledger.models import Account, Entry


def book_prior_aconto(rate: PriorAconto, net: Decimal, *, day: date, reference: str) -> None:
    """The old system booked the claim, which arrives with the opening balance. What it booked as
    billed in advance moves here, for the settlement to draw on."""
    customer = rate.agreement.customer
    entry = Entry(
        utility_id=customer.utility_id,
        customer=customer,
        kind=Entry.Kind.OPENING,
        reference=reference,
        day=day,
    )
    book([(entry, {Account.OPENING: net, Account.ACONTO: -net})])


@transaction.atomic
def correct_prior_aconto(rate: PriorAconto, total: Decimal, vat: Decimal, day: date) -> None:
    """A settlement has its own copy of what it deducted, and waits as a correction."""
    stored = PriorAconto.objects.select_for_update().get(pk=rate.pk)
    PriorAconto.objects.filter(pk=rate.pk).update(total=total, vat=vat)
    if change := total - vat - (stored.total - stored.vat):
        count = rate.agreement.customer.entries.count()
        book_prior_aconto(rate, change, day=day, reference=f"aconto corrected {rate.pk} {count}")
