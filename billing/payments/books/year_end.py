"""The year-end report: the period's income, and how the ledger leads to it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum
from django.utils import translation
from django.utils.translation import gettext as _

from billing.invoicing.inputs.context import Context
from billing.invoicing.kept import Figure
from billing.ledger.models import Account, Posting
from billing.payments import reports
from billing.payments.books.income import INCOME, Income, income_of
from tariffs.common.admin.tables import Table, workbook
from tariffs.common.pdf import render_pdf
from tariffs.common.voices import pick, spoken
from tariffs.engine import Period, Refusal, say
from tariffs.engine.lines import NOTHING
from tariffs.engine.money import rounded
from tariffs.engine.period import ONE_DAY, add_months
from tariffs.engine.text import Kr
from tariffs.models import Utility


def _total(amounts: Any) -> Decimal:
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
        return _total(a for key, a in self.income.amounts.items() if key.account == account)

    @property
    def accrual(self) -> Decimal:
        return _total(map(self.income.closing.accrual, INCOME))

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
    known = _total(map(report.income.opening.accrual, INCOME))
    return known - earlier.accrual if earlier else None


def warnings(utility: Utility, report: YearEnd) -> Iterator[str]:
    period = report.income.period
    if count := len(report.income.left_out):
        yield _("Days that could not be priced are missing from the income. Cases: %d.") % count
    if count := utility.pending_corrections.filter(status="waiting").count():
        yield _("Corrections that wait are not counted until they are issued: %d.") % count
    if period.last_day >= report.day:
        yield _("The period has not ended, so its last days go by the expected use.")
    if closed := utility.closings.filter(last_day=period.last_day).first():
        yield _("It was closed on %(day)s with an accrual of %(amount)s kr.") % {
            "day": spoken(closed.made_on),
            "amount": spoken(Kr(closed.accrual)),
        }


def _with_total(title: str, heads: list[Any], rows: list[list[Any]], note: str = "") -> Table:
    columns = list(zip(*rows, strict=True))[1:]
    sums = [sum(cells) if isinstance(cells[0], Decimal) else "" for cells in columns]
    return Table(title, heads, rows, [[_("Total"), *sums]] if rows else [], note)


def _income(report: YearEnd, label: Callable[..., tuple[str, ...]]) -> list[list[Any]]:
    sums: dict[tuple[str, ...], list[Decimal]] = defaultdict(lambda: [NOTHING, NOTHING])
    for key in sorted(report.income.amounts, key=lambda key: INCOME.index(Account(key.account))):
        sums[label(key)][key.is_estimate] += report.income.amounts[key]
    return [[*names, *both, _total(both)] for names, both in sums.items() if any(both)]


def _reconciliation(report: YearEnd, adjusted: Decimal | None) -> Table:
    income = report.income

    def row(text: str, amount: Callable[[str], Decimal]) -> list[Any]:
        amounts = [rounded(NOTHING + amount(account)) for account in INCOME]
        return [text, *amounts, _total(amounts)]

    rows = [
        row(_("Booked in the ledger in the period"), lambda a: -report.booked[a]),
        row(_("Accrual at the start"), lambda a: -income.opening.accrual(a)),
        row(
            _("Billed after the cut-off, for days before it"),
            income.closing.billed_later.__getitem__,
        ),
        row(_("Not billed yet, estimated"), income.closing.unbilled.__getitem__),
        row(
            _("Billed before the cut-off, for days after it"),
            lambda a: -income.closing.billed_ahead[a],
        ),
    ]
    totals = [row(_("The period's income"), report.earned)]
    if adjusted is not None:
        blanks = [None] * len(INCOME)
        totals.append([_("Adjustment to closed years"), *blanks, adjusted])
        totals.append([_("Income in the accounts"), *blanks, totals[0][-1] + adjusted])
    heads = ["", *(account.label for account in INCOME), _("Total")]
    return Table(_("Reconciliation with the ledger"), heads, rows, totals)


def _accrual(report: YearEnd) -> Table:
    def entry(name: object, amount: Decimal) -> list[Any]:
        return [name, rounded(max(amount, NOTHING)), rounded(max(-amount, NOTHING))]

    aconto = report.balances[Account.ACONTO]
    parts: list[tuple[object, Decimal]] = [
        (a.label, -report.income.closing.accrual(a)) for a in INCOME
    ]
    parts += [
        (Account.ACONTO.label, -aconto),
        (_("To be settled with the customers"), report.accrual + aconto),
    ]
    return _with_total(
        _("The accrual to book"),
        [_("Account"), _("Debit"), _("Credit side")],
        [entry(name, amount) for name, amount in parts if amount],
        _("Without VAT. Book it on the last day, and reverse it on the next."),
    )


def tables(utility: Utility, report: YearEnd) -> list[Table]:
    """In the active language."""
    income = report.income
    categories = {row.code: str(row) for row in utility.categories.all()} | {"": "–"}
    versions = Context.load(utility, report.day).tariff.versions
    names = {code: pick(name) for code, name in income.names.items()}
    names |= {rule.code: spoken(rule.label) for version in versions for rule in version.rules}
    columns = [_("Settled"), _("Estimated"), _("Total")]
    sold = [
        [
            categories[code],
            *(mwh := [rounded(income.mwh[code, e], 3) for e in (False, True)]),
            sum(mwh),
            rounded(income.m2[code], 0),
        ]
        for code in sorted({*income.m2, *(code for code, _estimate in income.mwh)})
    ]
    held = (Account.RECEIVABLE, Account.ACONTO, Account.DEPOSITS)
    balances = [
        [a.label, report.balances[a] - report.booked[a], report.booked[a], report.balances[a]]
        for a in (*held, Account.LOSSES)
    ]
    *debtors, owed = report.debtors
    ages = reports.aged_heads()
    found = [
        _with_total(
            _("Income by charge"),
            [_("Charge"), *columns],
            _income(report, lambda key: (names[key.code],)),
            _("Kroner without VAT, on the days that they belong to."),
        ),
        _with_total(
            _("Income by category"),
            [_("Category"), _("Charge"), *columns],
            sorted(
                _income(report, lambda key: (categories[key.category], names[key.code])),
                key=lambda row: row[0],
            ),
        ),
        _with_total(
            _("Heat and area sold"),
            [_("Category"), *(f"{name}, MWh" for name in columns), "m²"],
            sold,
            _("The area is the mean over the period's days."),
        ),
        _reconciliation(report, adjustment(utility, report)),
        _accrual(report),
        Table(
            _("Debtors by age"),
            [_("Days overdue"), _("Amount")],
            list(zip(ages[2:-1], owed[2:-1], strict=True)),
            [[_("Total"), owed[-1]]],
        ),
        Table(
            _("Balances and deposits"),
            [_("Account"), _("At the start"), _("Movement"), _("At the cut-off")],
            balances,
            note=_("By the ledger. Debit is positive."),
        ),
        Table(
            _("VAT"),
            ["", _("Amount")],
            reports.named_vat(report.vat),
            note=_("By the documents' dates, aconto included."),
        ),
    ]
    if income.left_out:
        rows = [
            (site, days and days.start, days and days.last_day, pick(cause))
            for site, days, cause in income.left_out
        ]
        found.append(
            Table(_("Not priced"), [_("Property"), _("First day"), _("Last day"), _("Cause")], rows)
        )
    return [*found, Table(_("Each debtor"), ages, debtors, [["", _("Total"), *owed[2:]]])]


def pdf_of(utility: Utility, report: YearEnd) -> bytes:
    """In Danish. The debtors' names are left to the spreadsheet."""
    with translation.override("da"):
        context = {
            "seller": utility,
            "report": report,
            "warnings": list(warnings(utility, report)),
            "tables": tables(utility, report)[:-1],
        }
        return render_pdf("delivery/year_end.html", context)


def spreadsheet_of(utility: Utility, report: YearEnd) -> bytes:
    """In Danish."""
    period = report.income.period
    with translation.override("da"):
        about: list[list[Any]] = [
            [_("First day"), period.start],
            [_("Last day"), period.last_day],
            [_("Worked out on"), report.day],
            *([_("Note"), text] for text in warnings(utility, report)),
        ]
        cover = Table(_("Year-end report"), [_("Utility"), utility.name], about)
        return workbook([cover, *tables(utility, report)])
