"""The year-end report as tables: for the page, the PDF and the spreadsheet."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.ledger.models import Account
from billing.payments import reports
from billing.payments.books.income import INCOME
from billing.payments.books.year_end import YearEnd, adjustment, kroner
from tariffs import store
from tariffs.common.admin.tables import Table, workbook
from tariffs.common.pdf import render_pdf
from tariffs.common.voices import pick, spoken
from tariffs.engine.lines import NOTHING
from tariffs.engine.money import rounded
from tariffs.engine.text import Kr
from tariffs.models import Utility


def warnings(utility: Utility, report: YearEnd) -> Iterator[str]:
    period = report.income.period
    if count := len(report.income.left_out):
        yield _("Days that could not be priced are missing from the income. Cases: %d.") % count
    if count := utility.pending_corrections.filter(status="waiting").count():
        yield _("Corrections that wait are not counted until they are issued: %d.") % count
    if utility.billing_from and utility.billing_from > period.start:
        yield _("Billing here began on %s. Earlier days are not counted.") % spoken(
            utility.billing_from
        )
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
    return [[*names, *both, kroner(both)] for names, both in sums.items() if any(both)]


def _reconciliation(report: YearEnd, adjusted: Decimal | None) -> Table:
    income = report.income

    def row(text: str, amount: Callable[[str], Decimal]) -> list[Any]:
        amounts = [rounded(NOTHING + amount(account)) for account in INCOME]
        return [text, *amounts, kroner(amounts)]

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
    heads = [_("Item"), *(account.label for account in INCOME), _("Total")]
    return Table(_("Reconciliation with the ledger"), heads, rows, totals)


def _accrual(utility: Utility, report: YearEnd) -> Table:
    """On the accounts that the vouchers use."""
    numbers = dict(utility.account_numbers.values_list("account", "number"))
    own, names = (
        dict(utility.charge_accounts.values_list("code", "number")),
        _names(utility, report),
    )
    parts: dict[tuple[object, str], Decimal] = defaultdict(Decimal)
    for (account, code), amount in report.income.closing.by_charge.items():
        usual = Account(account).label, numbers.get(account, "")
        parts[(names[code], own[code]) if code in own else usual] -= amount
    aconto = report.balances[Account.ACONTO]
    parts[Account.ACONTO.label, numbers.get(Account.ACONTO, "")] = -aconto
    parts[_("To be settled with the customers"), ""] = report.accrual + aconto
    rows = [
        [*account, rounded(max(amount, NOTHING)), rounded(max(-amount, NOTHING))]
        for account, amount in parts.items()
        if amount
    ]
    heads = [_("Account"), capfirst(_("account number")), _("Debit"), _("Credit side")]
    note = _("Without VAT. Book it on the last day, and reverse it on the next.")
    return _with_total(_("The accrual to book"), heads, rows, note)


def _names(utility: Utility, report: YearEnd) -> dict[str, str]:
    """The tariff's, since a bill's line can have more words."""
    rules = (rule for version in store.tariff_of(utility).versions for rule in version.rules)
    on_bills = {code: pick(name) for code, name in report.income.names.items()}
    return on_bills | {rule.code: spoken(rule.label) for rule in rules}


def _sales(utility: Utility, report: YearEnd) -> Iterator[Table]:
    income = report.income
    categories = {row.code: str(row) for row in utility.categories.all()} | {"": "–"}
    names = _names(utility, report)
    columns = [_("Settled"), _("Estimated"), _("Total")]
    rows = _income(report, lambda key: (names[key.code],))
    note = _("Kroner without VAT, on the days that they belong to.")
    yield _with_total(_("Income by charge"), [_("Charge"), *columns], rows, note)

    rows = _income(report, lambda key: (categories[key.category], names[key.code]))
    rows.sort(key=lambda row: row[0])
    yield _with_total(_("Income by category"), [_("Category"), _("Charge"), *columns], rows)

    rows = []
    for code in sorted({*income.m2, *(code for code, _estimate in income.mwh)}):
        mwh = [rounded(income.mwh[code, is_estimate], 3) for is_estimate in (False, True)]
        rows.append([categories[code], *mwh, sum(mwh), rounded(income.m2[code], 0)])
    heads = [_("Category"), *(f"{name}, MWh" for name in columns), "m²"]
    note = _("The area is the mean over the period's days.")
    yield _with_total(_("Heat and area sold"), heads, rows, note)


def _balances(report: YearEnd) -> Iterator[Table]:
    ages, owed = reports.aged_heads(), report.debtors[-1]
    by_age = list(zip(ages[2:-1], owed[2:-1], strict=True))
    yield Table(
        _("Debtors by age"), [_("Days overdue"), _("Amount")], by_age, [[_("Total"), owed[-1]]]
    )

    heads = [_("Account"), _("At the start"), _("Movement"), _("At the cut-off")]
    rows = [
        [a.label, report.balances[a] - report.booked[a], report.booked[a], report.balances[a]]
        for a in (Account.RECEIVABLE, Account.ACONTO, Account.DEPOSITS, Account.LOSSES)
    ]
    yield Table(
        _("Balances and deposits"), heads, rows, note=_("By the ledger. Debit is positive.")
    )

    note = _("By the documents' dates, aconto included.")
    yield Table(_("VAT"), [_("Item"), _("Amount")], reports.named_vat(report.vat), note=note)


def tables(utility: Utility, report: YearEnd) -> Iterator[Table]:
    """In the active language."""
    yield from _sales(utility, report)
    yield _reconciliation(report, adjustment(utility, report))
    yield _accrual(utility, report)
    yield from _balances(report)
    if lacks := [
        (site, days and days.start, days and days.last_day, pick(cause))
        for site, days, cause in report.income.left_out
    ]:
        heads = [_("Property"), _("First day"), _("Last day"), _("Cause")]
        yield Table(_("Not priced"), heads, lacks)


def pdf_of(utility: Utility, report: YearEnd) -> bytes:
    """In Danish. The debtors' names are left to the spreadsheet."""
    with translation.override("da"):
        context = {
            "seller": utility,
            "report": report,
            "warnings": list(warnings(utility, report)),
            "tables": tables(utility, report),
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
        *debtors, owed = report.debtors
        each = Table(_("Each debtor"), reports.aged_heads(), debtors, [["", _("Total"), *owed[2:]]])
        return workbook([cover, *tables(utility, report), each])
