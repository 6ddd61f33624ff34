"""The year-end report's figures, checked against the ledger, and the closing of a year."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from billing.invoicing.inputs.context import Context
from billing.invoicing.kept import Figure
from billing.ledger.models import Account, Posting
from billing.payments import reports
from billing.payments.books.income import INCOME, Income, income_of
from tariffs.engine import Period, Refusal, say
from tariffs.engine.lines import NOTHING
from tariffs.engine.money import rounded
from tariffs.engine.period import ONE_DAY, add_months
from tariffs.engine.text import Kr
from tariffs.models import Utility


def kroner(amounts: Iterable[Decimal]) -> Decimal:
    return rounded(sum(amounts, NOTHING))


@dataclass
class YearEnd:
    day: date
    income: Income
    booked: dict[str, Decimal]  # The ledger's movement in the period, by account. Debit is plus.
    balances: dict[str, Decimal]  # At its end.
    vat: dict[str, Decimal]
    debtors: list[list[Any]]  # As `reports.aged_debt`, without its header.

    def earned(self, account: str) -> Decimal:
        return kroner(a for key, a in self.income.amounts.items() if key.account == account)

    @property
    def accrual(self) -> Decimal:
        return kroner(map(self.income.closing.accrual, INCOME))

    def check(self) -> None:
        """The income is summed from the bills' lines and the debtors from their claims, so the
        postings are an independent witness."""
        opening, closing = self.income.opening, self.income.closing
        pairs = [
            (a, self.earned(a), closing.accrual(a) - opening.accrual(a) - self.booked[a])
            for a in INCOME
        ]
        pairs.append((Account.RECEIVABLE, self.debtors[-1][-1], self.balances[Account.RECEIVABLE]))
        for account, ours, ledger in pairs:
            if ours != ledger:
                raise Refusal(
                    say(
                        "{account}: {ours} kr here, {ledger} kr by the ledger. Check the books.",
                        account=str(account.label),
                        ours=Kr(ours),
                        ledger=Kr(ledger),
                    )
                )


def _by_account(utility: Utility, first_day: date, last_day: date) -> dict[str, Decimal]:
    own = Posting.objects.filter(entry__utility=utility, entry__day__range=(first_day, last_day))
    sums = own.order_by().values_list("account").annotate(Sum("amount"))
    return dict.fromkeys(Account.values, NOTHING) | dict(sums)


def check_period(period: Period, today: date) -> None:
    if period.end > add_months(period.start, 24):
        raise Refusal(say("A report covers at most two years."))
    if period.last_day > add_months(today, 12):
        raise Refusal(say("The last day is over a year ahead."))


def year_end(utility: Utility, period: Period, today: date) -> YearEnd:
    report = YearEnd(
        today,
        income_of(Context.load(utility, today), period),
        _by_account(utility, period.start, period.last_day),
        _by_account(utility, date.min, period.last_day),
        reports.vat_summary(utility, period),
        list(reports.aged_debt(utility, period.last_day))[1:],
    )
    report.check()
    return report


def _by_terms(utility: Utility, today: date, first_day: str, last_day: str) -> YearEnd:
    return year_end(utility, Period.through(*map(date.fromisoformat, (first_day, last_day))), today)


YEAR_END = Figure("year end", _by_terms, from_homes=500)


def close(utility: Utility, report: YearEnd) -> None:
    values = {"made_on": report.day, "accrual": report.accrual}
    utility.closings.update_or_create(last_day=report.income.period.last_day, defaults=values)


def adjustment(utility: Utility, report: YearEnd) -> Decimal | None:
    """What the earlier years have turned out to earn beyond the accrual that they closed with."""
    earlier = utility.closings.filter(last_day=report.income.period.start - ONE_DAY).first()
    known = kroner(map(report.income.opening.accrual, INCOME))
    return known - earlier.accrual if earlier else None
