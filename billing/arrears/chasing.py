"""Takes each overdue account one step on: reminder, collection notice, closing notice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Sum

from billing.arrears import deposits
from billing.arrears.interest import RateMissing, Terms, accruals, interest_of
from billing.invoicing.content import Share
from billing.invoicing.context import Context
from billing.invoicing.drafts import Draft, frozen_line, new_draft, single_line
from billing.invoicing.invoices import situation_of
from billing.invoicing.issuing import issue
from billing.invoicing.models import Document, DocumentLine
from billing.ledger.banking_days import banking_day_from
from billing.ledger.booking import lock_accounts
from billing.ledger.open_items import OpenItems, all_accounts
from billing.supply.models import Customer
from tariffs.common.voices import in_all_languages
from tariffs.engine import Bill, Period, Refusal, price_once, say
from tariffs.engine.money import total_of
from tariffs.engine.period import ONE_DAY
from tariffs.engine.text import Kr, Label, Message

Kind = Document.Kind
DAYS_BETWEEN = timedelta(days=10)
MAX_FEE = Decimal(100)

# Each step's title, the event of its fee, and what it tells the customer.
STEPS = {
    Kind.REMINDER: (
        say("Reminder"),
        "reminder",
        say(
            "We have not received the amounts below. If you have just paid, please disregard this."
        ),
    ),
    Kind.COLLECTION_NOTICE: (
        say("Collection notice"),
        "collection",
        say(
            "The amounts below are still unpaid. If they are not paid by the deadline, "
            "the claim can "
            "go to debt collection at your cost. Contact us if you need a payment plan."
        ),
    ),
    Kind.CLOSING_NOTICE: (
        say("Closing notice"),
        "",
        say(
            "The amounts below are still unpaid. After the deadline we can close your heat supply. "
            "You avoid that by paying, agreeing a payment plan or giving security. "
            "Contact us at once "
            "if children, sick people or animals live at the address."
        ),
    ),
}


@dataclass
class Outcome:
    documents: list[Document] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)


@transaction.atomic
def chase_arrears(context: Context) -> Outcome:
    """Safe to repeat. It never closes a supply: that is for a person to decide."""
    utility, outcome = context.utility, Outcome()
    drafts: list[Draft] = []
    lock_accounts(utility.pk)
    deposits.release_after_moves(utility, context.day)
    terms = Terms.of(utility)
    for customer, account in all_accounts(utility.customers.all()):
        if not any(
            claim.pay_by < context.day and claim.open_after(claim.pay_by)
            for claim in account.claims
        ):
            continue
        try:
            drafts += _next_document(context, customer, account, terms, outcome.problems)
        except Refusal as refusal:
            outcome.problems.append(say("{what}: {count}", what=customer, count=refusal.messages))
    outcome.documents = issue(context, drafts)
    return outcome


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
            claim.bears_interest
            and claim.pay_by < since <= min(paid_on, date.max - ONE_DAY) + ONE_DAY
            and paid_on > claim.pay_by
        ):
            since = claim.pay_by + ONE_DAY
    return since


def notices_in_stretch(customer: Customer, account: OpenItems, day: date) -> list[Document]:
    notices = customer.documents.filter(kind__in=STEPS, issue_date__gte=arrears_since(account, day))
    return list(notices.order_by("number"))


def _next_step(context: Context, customer: Customer, account: OpenItems) -> Kind | None:
    utility, day = context.utility, context.day
    late = [c for c in account.late(day - timedelta(days=utility.grace_days)) if c.bears_interest]
    if not late or total_of(claim.open for claim in late) < utility.least_arrears:
        return None
    # The ten days hold from one notice to the next, also when the arrears were broken in between.
    if customer.documents.filter(kind__in=STEPS, pay_by__gte=day).exists():
        return None
    ladder = [Kind.REMINDER] * utility.reminders + [Kind.COLLECTION_NOTICE, Kind.CLOSING_NOTICE]
    sent = [notice.kind for notice in notices_in_stretch(customer, account, day)]
    if Kind.COLLECTION_NOTICE in sent:
        return None if Kind.CLOSING_NOTICE in sent else Kind.CLOSING_NOTICE
    return ladder[min(len(sent), utility.reminders)]


def _next_document(
    context: Context, customer: Customer, account: OpenItems, terms: Terms, problems: list[Message]
) -> Iterator[Draft]:
    if is_paused(customer, account, context.day):
        return
    step = _next_step(context, customer, account)
    is_paid_up = not any(claim.bears_interest for claim in account.late(context.day))
    if not (step or is_paid_up):
        return
    interest: list[DocumentLine] = []
    try:
        interest = _interest_lines(context, customer, account, terms)
    except RateMissing as missing:
        problems += [message for message in missing.messages if message not in problems]
    if step:
        yield _notice(context, customer, account, step, interest)
    elif interest and interest[0].amount >= context.utility.least_arrears:
        yield _draft(
            context,
            customer,
            Kind.INTEREST,
            say("Interest on late payment"),
            interest,
            context.terms_from_today(),
        )


def _interest_lines(
    context: Context, customer: Customer, account: OpenItems, terms: Terms
) -> list[DocumentLine]:
    """All that has run up, less all that was charged: so no day is charged twice."""
    parts = accruals(account.claims, terms, context.day)
    # Interest that staff have credited stays forgiven.
    earlier = DocumentLine.objects.filter(
        document__customer=customer, kind="interest", document__credits=None
    )
    charged = earlier.aggregate(sum=Sum("amount"), until=Max("period_end"))
    amount = interest_of(parts) - (charged["sum"] or 0)
    if amount <= 0:
        return []
    recent = [part for part in parts if part.period.end > (charged["until"] or date.min)] or parts
    why = [part.explanation for part in recent]
    if already := interest_of(recent) - amount:
        why.append(say("Of that, {amount} kr is charged already.", amount=Kr(already)))
    span = Period(recent[0].period.start, recent[-1].period.end)
    return [single_line("interest", say("Interest"), why, span, amount)]


def fee_for(context: Context, customer: Customer, event: str) -> Bill:
    situation = situation_of(context, customer.agreements.order_by("moved_in").last())
    return price_once(context.tariff, situation, lambda charge: charge.event == event)


def _notice(
    context: Context,
    customer: Customer,
    account: OpenItems,
    step: Kind,
    interest: list[DocumentLine],
) -> Draft:
    title, event, text = STEPS[step]
    fees = fee_for(context, customer, event).lines[:1] if event else ()
    lawful = [
        replace(fee, unit_price=MAX_FEE, explanation=[say("{price} kr.", price=Kr(MAX_FEE))])
        if fee.amount > MAX_FEE
        else fee
        for fee in fees
    ]
    # A fee for late payment is no sale, and so has no VAT.
    lines = [frozen_line(replace(fee, vat_percent=Decimal(0))) for fee in lawful]
    draft = _draft(context, customer, step, title, lines + interest, context.day + DAYS_BETWEEN)
    late = account.late(context.day)
    titles = dict(
        customer.documents.filter(entry__in=[c.entry_id for c in late]).values_list(
            "entry", "data__title"
        )
    )
    for claim in late:
        name = titles.get(claim.entry_id)
        what = Label(name["da"], name["en"]) if name else say("Earlier balance")
        label = say("{what}, due {day}", what=what, day=claim.pay_by)
        draft.content.overdue.append(Share(name=in_all_languages(label), value=claim.open))
    draft.content.note = in_all_languages(text)
    return draft


def _draft(
    context: Context,
    customer: Customer,
    kind: str,
    title: Message,
    lines: Sequence[DocumentLine],
    due: date,
) -> Draft:
    return new_draft(
        context,
        kind=kind,
        claim=f"{kind} {customer.pk} {context.day}",
        title=title,
        customer=customer,
        site=None,
        agreement=None,
        period=Period.through(context.day, context.day),
        lines=lines,
        vat=Decimal("0.00"),
        due_date=due,
    )
