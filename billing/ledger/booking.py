"""The only way into the ledger."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from billing.ledger.models import Account, Entry, Posting
from billing.ledger.open_items import account_of
from billing.supply.models import Customer
from tariffs.common.bulk import insert, insert_rows
from tariffs.common.fields import to_ore
from tariffs.common.locks import take_lock
from tariffs.engine import Refusal, say
from tariffs.engine.money import total_of
from tariffs.engine.text import Kr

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


def lock_accounts(utility_id: int) -> None:
    """For work that decides from balances, such as refunds and reminders, or changes them."""
    take_lock("accounts", utility_id)


def book_against(customer: Customer, account: Account, amount: Decimal, **entry: Any) -> Entry:
    """Lower what the customer owes by `amount`, debiting `account`."""
    row = Entry(utility_id=customer.utility_id, customer=customer, **entry)
    book([(row, {account: amount, Account.RECEIVABLE: -amount})])
    return row


def book_payment(
    customer: Customer, amount: Decimal, *, day: date, reference: str, **more: Any
) -> Entry:
    """Money from the customer, or to them if negative."""
    kind = Entry.Kind.PAYMENT if amount > 0 else Entry.Kind.REFUND
    return book_against(
        customer, Account.BANK, amount, kind=kind, day=day, reference=reference, **more
    )


@transaction.atomic
def write_off(
    customer: Customer, amount: Decimal, *, day: date, reference: str, note: str
) -> Entry:
    lock_accounts(customer.utility_id)
    owed = account_of(customer.pk).balance
    if not 0 < amount <= owed:
        raise Refusal(
            say("The customer owes {owed} kr. No more can be written off.", owed=Kr(owed))
        )
    kind = Entry.Kind.WRITE_OFF
    return book_against(
        customer, Account.LOSSES, amount, kind=kind, day=day, reference=reference, note=note
    )


@transaction.atomic
def reverse(entry: Entry, *, day: date, note: str) -> Entry:
    lock_accounts(entry.utility_id)
    if not entry.can_be_reversed():
        raise Refusal(say("This entry cannot be reversed, or is reversed already."))
    reversal = Entry(
        utility_id=entry.utility_id,
        customer_id=entry.customer_id,
        kind=Entry.Kind.REVERSAL,
        reference=str(entry.pk),
        day=day,
        note=note[:200],
        reverses=entry,
    )
    book([(reversal, {Account(p.account): -p.amount for p in entry.postings.all()})])
    return reversal
