"""The only way into the ledger."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction

from billing.ledger.balances import losses
from billing.ledger.banking_days import banking_day_from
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
        entry.note = entry.note[:200]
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


@transaction.atomic(savepoint=False)
def book_payment(
    customer: Customer, amount: Decimal, *, day: date, reference: str, **more: Any
) -> Entry:
    """Money from the customer, or to them if negative."""
    kind = Entry.Kind.PAYMENT if amount > 0 else Entry.Kind.REFUND
    entry = book_against(
        customer, Account.BANK, amount, kind=kind, day=day, reference=reference, **more
    )
    if amount > 0 and (lost := losses([customer.pk]).get(customer.pk)):
        account = account_of(customer.pk)
        named = (c for c in account.claims if entry.pays_id in (c.entry_id, c.origin_id))
        meant = total_of(part for claim in named for _day, part in claim.written_off)
        _recover(customer, min(lost, amount, max(meant, account.credit)), day, pays=entry)
    return entry


def recover_losses(customer_ids: Collection[int], day: date) -> None:
    """What a customer has coming goes to their written-off debt first, and is never refunded."""
    lost = losses(customer_ids)
    for customer in Customer.objects.filter(pk__in=lost) if lost else ():
        _recover(customer, min(lost[customer.pk], account_of(customer.pk).credit), day)


def _recover(customer: Customer, amount: Decimal, day: date, **more: Any) -> None:
    if amount > 0:
        kind, reference = Entry.Kind.RECOVERY, f"{customer.pk} {customer.entries.count()}"
        book_against(
            customer, Account.LOSSES, -amount, kind=kind, day=day, reference=reference, **more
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
    recoveries = entry.customer.entries.filter(kind=Entry.Kind.RECOVERY, reversals=None)
    if entry.kind != Entry.Kind.WRITE_OFF:
        recoveries = recoveries.filter(pays=entry)
    for recovery in recoveries:
        _book_reversal(recovery, day, note)
    reversal = _book_reversal(entry, day, note)
    recover_losses([entry.customer_id], day)
    return reversal


def _book_reversal(entry: Entry, day: date, note: str) -> Entry:
    due_date = day + timedelta(days=entry.utility.payment_days)  # For what no bill has asked for.
    reversal = Entry(
        utility_id=entry.utility_id,
        customer_id=entry.customer_id,
        kind=Entry.Kind.REVERSAL,
        reference=str(entry.pk),
        day=day,
        due_date=due_date,
        pay_by=banking_day_from(due_date),
        note=note,
        reverses=entry,
    )
    book([(reversal, {Account(p.account): -p.amount for p in entry.postings.all()})])
    return reversal
