"""What the ledger says: a customer's statement, aged debt, the journal and VAT."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum
from django.utils.translation import gettext as _

from billing.invoicing.kept import LARGE, Figure
from billing.invoicing.models import Document
from billing.ledger.balances import receivables
from billing.ledger.models import Account, Entry, Posting
from billing.ledger.open_items import all_accounts
from billing.supply.models import Customer
from tariffs.common.voices import pick
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.text import Kr
from tariffs.models import Utility

AGES = (0, 30, 60, 90)  # Days past the deadline at which a column ends.
SHOWN = 200  # Debtors on the page. The spreadsheet has all.


class StatementRow(NamedTuple):
    day: date
    text: str
    amount: Decimal | None
    balance: Decimal
    document: Document | None = None


def _text(entry: Entry) -> str:
    document = getattr(entry, "document", None)
    return pick(document.data["title"]) if document else entry.get_kind_display()


def statement(customer: Customer, period: Period) -> list[StatementRow]:
    own = receivables().filter(entry__customer=customer)
    balance = own.filter(entry__day__lt=period.start).aggregate(sum=Sum("amount"))["sum"] or ZERO
    rows = [StatementRow(period.start, _("Balance brought forward"), None, balance)]
    within = own.filter(entry__day__range=(period.start, period.last_day)).select_related(
        "entry__document"
    )
    for posting in within.order_by("entry__day", "entry_id"):
        entry, balance = posting.entry, balance + posting.amount
        rows.append(
            StatementRow(
                entry.day, _text(entry), posting.amount, balance, getattr(entry, "document", None)
            )
        )
    return rows


def aged_heads() -> list[object]:
    ages = [_("Not due"), "1–30", "31–60", "61–90", _("Over 90 days")]
    return [_("Customer no."), _("Name"), *ages, _("Credit balance"), _("Balance")]


def aged_debt(utility: Utility, day: date) -> Iterator[list[object]]:
    """The accounts at the end of `day`. The first row is the header, the last the total."""
    yield aged_heads()
    totals = [Decimal("0.00")] * (len(AGES) + 3)
    for customer, account in all_accounts(utility.customers.all(), until=day):
        if not account.balance:
            continue
        amounts = [Decimal("0.00")] * (len(AGES) + 1)
        for claim in account.claims:
            days_late = 0 if claim.waits else (day - claim.pay_by).days
            amounts[sum(days_late > age for age in AGES)] += claim.open
        amounts += [Decimal("0.00") - account.credit, account.balance]
        totals = [a + b for a, b in zip(totals, amounts, strict=True)]
        yield [customer.customer_no, customer.name, *amounts]
    yield ["", _("Total"), *totals]


def journal(utility: Utility, period: Period) -> Iterator[list[object]]:
    """One row for each posting. An account that has no number yet goes by its name."""
    numbers = dict(utility.account_numbers.values_list("account", "number"))
    yield [
        "date",
        "entry",
        "kind",
        "reference",
        "customer_no",
        "account",
        "account_name",
        "debit",
        "credit",
    ]
    postings = Posting.objects.filter(
        entry__utility=utility, entry__day__range=(period.start, period.last_day)
    )
    columns = (
        "entry__day",
        "entry_id",
        "entry__kind",
        "entry__reference",
        "entry__customer__customer_no",
    )
    for *entry, account, amount in (
        postings.order_by("entry__day", "pk").values_list(*columns, "account", "amount").iterator()
    ):
        sides = max(amount, Decimal("0.00")), max(-amount, Decimal("0.00"))
        yield [*entry, numbers.get(account, account), str(Account(account).label), *sides]


def vat_summary(utility: Utility, period: Period) -> dict[str, Decimal]:
    """From the documents, and refused unless the ledger says the same. A deposit is no sale."""
    days = (period.start, period.last_day)
    documents = utility.documents.filter(issue_date__range=days)
    sums = documents.aggregate(net=Sum("net"), vat=Sum("vat"), free=Sum("vat_free"))
    net, vat, free = (sums[name] or Decimal("0.00") for name in ("net", "vat", "free"))
    postings = Posting.objects.filter(
        entry__utility=utility, entry__kind=Entry.Kind.DOCUMENT, entry__day__range=days
    )
    booked = dict(postings.order_by().values_list("account").annotate(Sum("amount")))
    if (vat, net + vat) != (-booked.get(Account.VAT, ZERO), booked.get(Account.RECEIVABLE, ZERO)):
        raise Refusal(
            say(
                "The documents' VAT, {vat} kr, does not agree with the ledger. Check the books.",
                vat=Kr(vat),
            )
        )
    return {
        "taxed_sales": net - free,
        "vat": vat,
        "vat_free_sales": total_of([free, booked.get(Account.DEPOSITS, ZERO)]),
    }


def named_vat(vat: dict[str, Decimal]) -> list[tuple[object, Decimal]]:
    names = (_("Sales subject to VAT"), _("VAT on sales"), _("VAT-free sales"))
    return list(zip(names, vat.values(), strict=True))


def _overview(
    utility: Utility, last_day: date, first_day: str
) -> tuple[dict[str, Decimal], list[list[object]]]:
    vat = vat_summary(utility, Period.through(date.fromisoformat(first_day), last_day))
    _heads, *debtors, total = aged_debt(utility, last_day)
    return vat, [*debtors[:SHOWN], ["", "", *total[2:]]]


OVERVIEW = Figure("reports", _overview, from_homes=LARGE, follows_ledger=True)
