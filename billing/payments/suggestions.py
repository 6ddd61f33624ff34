"""Whom a bank line that did not match may be from."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from difflib import SequenceMatcher

from billing.ledger.open_items import all_accounts
from billing.payments.formats.reported import payment_ids_in
from billing.payments.models import BankLine
from billing.supply.models import Customer
from tariffs.engine import say
from tariffs.engine.money import total_of
from tariffs.engine.text import Message


def suggestions(
    line: BankLine, today: date, count: int = 5
) -> list[tuple[Customer, list[Message]]]:
    """The customers that a waiting line may be from, the likeliest first, with the reasons."""
    words, text = set(line.text.replace(",", " ").split()), line.text.casefold()
    found: dict[Customer, list[Message]] = defaultdict(list)
    bills = line.utility.documents.filter(payment_id__in=payment_ids_in(line.text))
    named = set(bills.values_list("customer", flat=True))
    for customer, account in all_accounts(line.utility.customers.all()):
        if customer.pk in named or customer == line.customer:
            found[customer].append(say("The line names the customer or their bill."))
        if customer.customer_no in words:
            found[customer].append(say("The customer number is in the text."))
        name = customer.name.casefold()
        if SequenceMatcher(None, name, text).find_longest_match().size >= 0.8 * len(name) > 0:
            found[customer].append(say("The name is in the text."))
        open_amounts = {account.balance, account.overdue(today), *account.by_deadline().values()}
        if line.amount in open_amounts or any(
            claim.open == line.amount for claim in account.claims
        ):
            found[customer].append(say("The amount is one that is owed."))
    return sorted(found.items(), key=lambda pair: (pair[0].pk not in named, -len(pair[1])))[:count]


def likely_shares(line: BankLine) -> list[tuple[Customer, Decimal | None]]:
    """The customers whose bills a line names, each with what is left to pay of those bills."""
    bills = line.utility.documents.filter(payment_id__in=payment_ids_in(line.text))
    named: dict[int, set[date]] = defaultdict(set)
    for customer_id, pay_by in bills.values_list("customer", "pay_by"):
        named[customer_id].add(pay_by)
    return [
        (
            customer,
            total_of(c.open for c in account.to_pay if c.pay_by in named[customer.pk]) or None,
        )
        for customer, account in all_accounts(line.utility.customers.filter(pk__in=named))
    ]
