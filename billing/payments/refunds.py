"""Paying out what customers have coming, once staff have approved it."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from billing.invoicing.inputs.calendars import day_in
from billing.invoicing.kept import LARGE, Figure
from billing.invoicing.models import Document
from billing.ledger.balances import balances, losses, receivables
from billing.ledger.banking_days import banking_day_from
from billing.ledger.booking import book_payment, lock_accounts
from billing.payments.formats.pain import Payer, Transfer, danish_iban, write_pain
from billing.payments.models import RefundFile
from billing.supply.models import Customer
from tariffs.common.fields import to_ore
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import total_of
from tariffs.engine.period import ONE_DAY
from tariffs.models import Utility


class Refund(NamedTuple):
    customer: Customer
    amount: Decimal

    @property
    def not_before(self) -> date | None:
        """The utility's day for what annual settlements leave."""
        day: date | None = getattr(self, "_day", None)
        return day

    @property
    def account(self) -> str:
        reg_no, account_no = self.customer.bank_reg_no, self.customer.bank_account_no
        return f"{reg_no}{account_no:0>10}" if reg_no and account_no else ""

    @property
    def key(self) -> str:
        """What staff approve: this amount to this account."""
        return f"{self.customer.pk}:{self.amount}:{self.account}"


class _Dated(Refund):
    """Programs unpack a refund as a pair, so its day is no third field."""

    _day: date | None


class Credits(NamedTuple):
    """What customers have coming, by their ids. Small enough to keep for a whole town."""

    ore: dict[int, int]
    days: dict[int, date]

    def refunds(self, customers: Iterable[Customer]) -> list[Refund]:
        refunds = [_Dated(c, Decimal(self.ore[c.pk]).scaleb(-2)) for c in customers]
        for refund in refunds:
            refund._day = self.days.get(refund.customer.pk)
        return list(refunds)


def refunds_due(utility: Utility, today: date) -> list[Refund]:
    credits = credits_due(utility, today)
    return credits.refunds(utility.customers.filter(pk__among=credits.ore))


def credits_due(utility: Utility, today: date) -> Credits:
    """What is left after all that is billed. A settlement first waits for its rate."""
    owed = balances(receivables().filter(entry__utility=utility))
    # Release 0.1.0 left money that came after a write-off standing as a credit.
    owed |= {pk: owed[pk] + lost for pk, lost in losses(utility.customers.all()).items()}
    in_credit = {pk for pk, balance in owed.items() if balance < 0}
    coming = utility.documents.filter(due_date__gt=today, credit_notes=None)
    with_rate = set(
        coming.filter(kind=Document.Kind.ACONTO).values_list("agreement_id", "due_date")
    )
    for customer_id, *due in coming.filter(
        kind=Document.Kind.SETTLEMENT, data__awaits_first_rate=True
    ).values_list("customer_id", "agreement_id", "due_date"):
        if tuple(due) not in with_rate:
            in_credit.discard(customer_id)
    return Credits({pk: to_ore(-owed[pk]) for pk in in_credit}, _set_days(utility, today))


CREDITS = Figure("credits", credits_due, from_homes=LARGE, follows_ledger=True)


def refund_day(utility: Utility, year: Period) -> date | None:
    """When the refunds of the year before are paid, if the utility has a day for it."""
    if utility.refund_month and utility.refund_day:
        return banking_day_from(day_in(year, utility.refund_month, utility.refund_day))
    return None


def _set_days(utility: Utility, today: date) -> dict[int, date]:
    """By customer. One who has left does not wait for the day."""
    year = utility.year_of(today)
    day = refund_day(utility, year)
    if day is None or day <= today:
        return {}
    settled = utility.documents.filter(
        kind=Document.Kind.SETTLEMENT, period_end=year.start, total__lt=0, credit_notes=None
    ).exclude(agreement__moved_out__lte=today)
    return dict.fromkeys(settled.values_list("customer_id", flat=True), day)


@transaction.atomic
def pay_out(
    utility: Utility, keys: Collection[str], now: datetime, approved_by: int | None
) -> RefundFile:
    """Book the refunds that `keys` name, and make the file that pays them."""
    lock_accounts(utility.pk)
    if not (utility.bank_reg_no and utility.bank_account_no and utility.bank_bic):
        raise Refusal(say("The utility lacks {what}.", what=say("a bank account with BIC")))
    refunds = [
        refund
        for refund in refunds_due(utility, now.date())
        if refund.key in keys and refund.account
    ]
    if len(refunds) != len(keys):
        raise Refusal(say("The figures have changed since you saw them. Look again."))
    if not refunds:
        raise Refusal(say("There is nothing to pay out."))
    file = RefundFile.objects.create(
        utility=utility,
        made_on=now.date(),
        approved_by_id=approved_by,
        count=len(refunds),
        total=total_of(refund.amount for refund in refunds),
    )
    transfers = []
    for refund in refunds:
        reference = f"REFUND-{file.pk}-{refund.customer.pk}"
        book_payment(refund.customer, -refund.amount, day=now.date(), reference=reference)
        name = refund.customer.name
        transfers.append(
            Transfer(reference, refund.amount, name, refund.account, refund.not_before)
        )
    iban = danish_iban(utility.bank_reg_no, utility.bank_account_no)
    payer = Payer(utility.name, utility.bank_signer_id or utility.cvr, iban, utility.bank_bic)
    day = banking_day_from(now.date() + ONE_DAY)
    file.content = write_pain(f"REFUND-{utility.cvr}-{file.pk}", now, day, payer, transfers)
    file.save()
    return file
