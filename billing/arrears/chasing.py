"""Takes each overdue account one step on: reminder, collection notice, closing notice."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from billing.arrears import deposits
from billing.arrears.interest import RateMissing, Terms
from billing.arrears.notices import (
    STEPS,
    Kind,
    charges_of,
    draft_interest,
    draft_notice,
    interest_lines,
)
from billing.invoicing.calculation.credit_notes import draft_credit_note
from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document, DocumentLine
from billing.ledger.banking_days import banking_day_from
from billing.ledger.booking import lock_accounts
from billing.ledger.claims import CHARGES
from billing.ledger.open_items import OpenItems, all_accounts
from billing.payments.ways import is_awaited
from billing.supply.models import Customer
from tariffs.engine import Refusal, say
from tariffs.engine.money import total_of
from tariffs.engine.period import ONE_DAY
from tariffs.engine.text import Message


@dataclass
class Outcome:
    documents: list[Document] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)
    awaited: int = 0  # Customers whom Betalingsservice may have collected from.

    @property
    def notes(self) -> list[Message]:
        text = say(
            "Not reminded until Betalingsservice's answer (0602) is imported: {count}",
            count=self.awaited,
        )
        return [text] if self.awaited else []


@transaction.atomic
def chase_arrears(context: Context, *, today: date | None = None) -> Outcome:
    """Safe to repeat. It never closes a supply: that is for a person to decide."""
    utility, outcome = context.utility, Outcome()
    drafts: list[Draft] = []
    lock_accounts(utility.pk)
    deposits.release_after_moves(utility, context.day)
    outcome.documents = _take_back_after(context, max(context.day, today or timezone.localdate()))
    terms = Terms.of(utility)
    for customer, account in all_accounts(utility.customers.all()):
        if not any(
            claim.pay_by < context.day and claim.open_after(claim.pay_by)
            for claim in account.claims
        ):
            continue
        try:
            drafts += _next_document(context, customer, account, terms, outcome)
        except Refusal as refusal:
            outcome.problems.append(say("{code}: {cause}", code=customer, cause=refusal.messages))
    outcome.documents += issue(context, drafts)
    return outcome


def preview(context: Context) -> Outcome:
    """What `chase_arrears` would issue. Nothing is kept."""
    with transaction.atomic():
        outcome = chase_arrears(context)
        transaction.set_rollback(True)
    return outcome


def _take_back_after(context: Context, day: date) -> list[Document]:
    """A notice that is dated ahead would hold up the real ones, and cost a fee before its time."""
    ahead = context.utility.documents.filter(
        kind__in=CHARGES, issue_date__gt=day, credit_notes=None
    )
    reason = say("It was dated ahead by mistake.")
    return issue(context, [draft_credit_note(context, d, reason, is_outdated=True) for d in ahead])


def is_paused(customer: Customer, account: OpenItems, day: date) -> bool:
    if customer.disputes.filter(opened_on__lte=day).exclude(closed_on__lte=day).exists():
        return True
    for plan in customer.plans.filter(made_on__lte=day).exclude(ended_on__lte=day):
        # A plan is kept while no more is overdue than its instalments still to come.
        to_come = total_of(part for due, part in plan.instalments if banking_day_from(due) >= day)
        if to_come and account.overdue(day) <= to_come:
            return True
    return False


def arrears_since(account: OpenItems, day: date) -> date:
    """The first day of the unbroken stretch of arrears that reaches `day`."""
    since = day
    for claim in reversed(account.claims):
        paid_on = date.max if claim.open else max(paid for paid, _part in claim.covered)
        if (
            not (claim.is_charge or claim.waits)
            and claim.pay_by < since <= min(paid_on, date.max - ONE_DAY) + ONE_DAY
            and paid_on > claim.pay_by
        ):
            since = claim.pay_by + ONE_DAY
    return since


def notices_in_stretch(customer: Customer, account: OpenItems, day: date) -> list[Document]:
    notices = charges_of(customer).filter(
        kind__in=STEPS, issue_date__gte=arrears_since(account, day)
    )
    return list(notices.order_by("number"))


def _next_step(context: Context, customer: Customer, account: OpenItems) -> Kind | None:
    utility, day = context.utility, context.day
    overdue = account.late(day - timedelta(days=utility.grace_days))
    late = [claim for claim in overdue if not claim.is_charge] or overdue
    if not late or total_of(claim.open for claim in late) < utility.least_arrears:
        return None
    # The ten days hold from one notice to the next, also when the arrears were broken in between.
    notices = charges_of(customer).filter(kind__in=STEPS)
    if notices.filter(pay_by__gte=day).exists():
        return None
    if late[-1].is_charge:  # Fees and interest alone get one reminder, and lead to nothing worse.
        return None if notices.filter(issue_date__gt=late[-1].pay_by).exists() else Kind.REMINDER
    ladder = [Kind.REMINDER] * utility.reminders + [Kind.COLLECTION_NOTICE, Kind.CLOSING_NOTICE]
    sent = [notice.kind for notice in notices_in_stretch(customer, account, day)]
    if Kind.COLLECTION_NOTICE in sent:
        return None if Kind.CLOSING_NOTICE in sent else Kind.CLOSING_NOTICE
    return ladder[min(len(sent), utility.reminders)]


def _next_document(
    context: Context, customer: Customer, account: OpenItems, terms: Terms, outcome: Outcome
) -> Iterator[Draft]:
    if is_paused(customer, account, context.day):
        return
    step = _next_step(context, customer, account)
    if step and is_awaited(context.utility, customer, account.late(context.day), context.day):
        outcome.awaited += 1
        return
    is_paid_up = all(claim.is_charge for claim in account.late(context.day))
    if not (step or is_paid_up):
        return
    interest: list[DocumentLine] = []
    try:
        interest = interest_lines(context, customer, account, terms)
    except RateMissing as missing:
        outcome.problems += [m for m in missing.messages if m not in outcome.problems]
    if step:
        yield draft_notice(context, customer, account, step, interest)
    elif interest and interest[0].amount >= context.utility.least_arrears:
        yield draft_interest(context, customer, interest)
