"""The only way into the ledger."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.ledger.models import Account, Entry, Posting
from billing.supply.models import Customer
from tariffs.common.bulk import insert, insert_rows
from tariffs.common.fields import to_ore
from tariffs.engine.money import total_of

Amounts = Mapping[Account, Decimal]  # By account; debit is positive.


@transaction.atomic(savepoint=False)
def book(entries: Sequence[tuple[Entry, Amounts]]) -> None:
    for entry, amounts in entries:
        if total_of(amounts.values()):
            raise ValueError(f"Entry {entry.reference} does not balance: {amounts}")
    insert([entry for entry, _amounts in entries])
    insert_rows(
        Posting,
        ("entry_id", "account", "amount"),
        (
            (entry.pk, account.value, to_ore(amount))
            for entry, amounts in entries
            for account, amount in amounts.items()
            if amount or account is Account.RECEIVABLE
        ),
    )


def book_payment(customer: Customer, amount: Decimal, *, day: date, reference: str) -> Entry:
    """Money from the customer, or to them if negative."""
    entry = Entry(
        utility_id=customer.utility_id,
        customer=customer,
        kind=Entry.Kind.PAYMENT,
        reference=reference,
        day=day,
    )
    book([(entry, {Account.BANK: amount, Account.RECEIVABLE: -amount})])
    return entry
