"""Fees and interest that the account, as it is known now, gives no ground for."""

from contextlib import suppress
from decimal import Decimal

from billing.arrears.interest import RateMissing, Terms, accruals, interest_of
from billing.arrears.notices import (
    bearing_interest,
    charged_interest,
    charges_of,
    draft_interest,
    grounds_for_fee,
)
from billing.invoicing.calculation.credit_notes import draft_credit_note
from billing.invoicing.calculation.drafts import Draft, single_line
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document
from billing.ledger.open_items import OpenItems
from billing.supply.models import Customer
from tariffs.engine import Period, say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.period import ONE_DAY
from tariffs.engine.text import Kr

NOT_LATE = say("You were not late after all.")


def give_back(context: Context, customer: Customer, account: OpenItems) -> list[Draft]:
    standing = list(charges_of(customer).filter(credit_notes=None).exclude(total=0))
    with_fee = {d for d in standing if d.lines.exclude(kind="interest").exists()}
    least = max(context.utility.least_arrears, Decimal("0.01"))
    undone: list[Document] = []
    for notice in sorted(with_fee, key=lambda document: document.number):
        if _overdue_for(notice, account) < least:
            undone.append(notice)
            # What was paid of its fee covers the arrears instead, so the next may fall too.
            account = account.without(notice.entry_id)
    if undone:  # Their interest may be given back already, and must not be so twice.
        undone += (document for document in standing if document.total < 0)
    excess = _excess_interest(context, customer, account, undone)
    for document in standing:
        if document not in with_fee and 0 < document.total <= excess:
            undone.append(document)
            excess -= document.total
    drafts = [draft_credit_note(context, d, NOT_LATE, is_outdated=True) for d in undone]
    if excess > 0:
        why = say("We charged {amount} kr more than was owed.", amount=Kr(excess))
        today = Period.through(context.day, context.day)
        line = single_line("interest", say("Interest"), why, today, -excess)
        drafts.append(draft_interest(context, customer, [line]))
    return drafts


def _overdue_for(notice: Document, account: OpenItems) -> Decimal:
    """In the morning, since a payment of that day cannot have been known."""
    day = notice.issue_date
    late = [claim for claim in account.claims if claim.pay_by < day and not claim.waits]
    grounds = grounds_for_fee(notice.customer, late, day)
    return total_of(claim.open_after(day - ONE_DAY) for claim in grounds)


def _excess_interest(
    context: Context, customer: Customer, account: OpenItems, undone: list[Document]
) -> Decimal:
    gone = {document.pk for document in undone}
    lines = [c for c in charged_interest(customer) if not (c.is_credited or c.document_id in gone)]
    if days := [line.day for line in lines if line.amount > 0]:
        with suppress(RateMissing):
            claims = bearing_interest(customer, account)
            owed = interest_of(accruals(claims, Terms.of(context.utility), max(days)))
            return total_of(line.amount for line in lines) - owed
    return ZERO
