"""Whom a bank line that did not match may be from."""

from collections import defaultdict
from datetime import date
from difflib import SequenceMatcher

from billing.ledger.open_items import all_accounts
from billing.payments.models import BankLine
from billing.supply.models import Customer
from tariffs.engine import say
from tariffs.engine.text import Message


def suggestions(
    line: BankLine, today: date, count: int = 5
) -> list[tuple[Customer, list[Message]]]:
    """The customers that a waiting line may be from, the likeliest first, with the reasons."""
    words, text = set(line.text.replace(",", " ").split()), line.text.casefold()
    found: dict[Customer, list[Message]] = defaultdict(list)
    for customer, account in all_accounts(line.utility.customers.all()):
        if customer.customer_no in words or customer == line.customer:
            found[customer].append(say("The customer number is in the text."))
        name = customer.name.casefold()
        if SequenceMatcher(None, name, text).find_longest_match().size >= 0.8 * len(name) > 0:
            found[customer].append(say("The name is in the text."))
        open_amounts = {account.balance, account.overdue(today), *account.by_deadline().values()}
        if line.amount in open_amounts or any(
            claim.open == line.amount for claim in account.claims
        ):
            found[customer].append(say("The amount is one that is owed."))
    return sorted(found.items(), key=lambda pair: -len(pair[1]))[:count]
