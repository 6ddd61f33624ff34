"""Sums the entries that the bookkeeping system has not had yet into one voucher."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet, Sum
from django.utils import translation

from billing.invoicing.documents.issuing import ACCOUNT_OF
from billing.invoicing.models import DocumentLine
from billing.ledger.models import Account, Entry, Posting
from billing.payments.models import Handover, Voucher
from tariffs import store
from tariffs.common.bulk import insert_rows
from tariffs.common.locks import take_lock
from tariffs.common.voices import spoken
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import ZERO, rounded, total_of, with_vat
from tariffs.engine.text import Message
from tariffs.models import Utility
from tariffs.models.reporting import VOUCHER_COLUMNS, columns_in

LONGEST_TEXT = 50
SALES = (Account.HEAT, Account.CONNECTION, Account.FEES, Account.ACONTO)
# Made up, like the rest of a demo's details.
DEMO_NUMBERS = {account.value: str(99010 + 10 * n) for n, account in enumerate(Account)}
_IN_A_CELL = str.maketrans({";": ",", '"': "'", "\r": " ", "\n": " "})


class Row(NamedTuple):
    account: str
    text: str
    amount: Decimal  # Debit is positive.
    vat_code: str


class _Sum(NamedTuple):
    account: str
    charge: str
    vat_percent: Decimal | None  # None for what is no sale.
    amount: Decimal


class Proposal(NamedTuple):
    entry_ids: list[int]
    rows: list[Row]
    notes: list[Message]


def _standing(utility: Utility) -> QuerySet[Voucher]:
    return utility.vouchers.filter(withdrawn_on=None)


def _dated_back(utility: Utility) -> Q:
    """Entries that came after their days were handed over, or that date from before it began."""
    found, vouchers = Q(pk__in=()), list(_standing(utility).defer("rows"))
    if vouchers:
        whole = Period.through(
            min(v.first_day for v in vouchers), max(v.last_day for v in vouchers)
        )
        gaps = whole.without(v.period for v in vouchers)
        for days in whole.without(gaps):
            found |= Q(day__range=(days.start, days.last_day))
        found |= Q(day__lt=whole.start, pk__gt=min(v.newest_entry for v in vouchers))
    return found


def propose(utility: Utility, period: Period) -> Proposal:
    waiting = utility.entries.filter(handover=None, day__lt=period.end).order_by()
    is_taken = Q(day__gte=period.start) | _dated_back(utility)
    taken = list(waiting.filter(is_taken).values_list("pk", "day"))
    notes = []
    if late := [day for _pk, day in taken if day < period.start]:
        notes.append(
            say(
                "Entries that are dated back, as far as {day}, are in this voucher: {count}.",
                day=min(late),
                count=len(late),
            )
        )
    began = _standing(utility).aggregate(day=Min("first_day", default=date.max))["day"]
    skipped = waiting.exclude(is_taken).filter(day__gte=began)
    if (span := skipped.aggregate(first=Min("day"), last=Max("day")))["first"]:
        notes.append(
            say(
                "The entries from {first} to {last} are in no voucher. Make one for them too.",
                **span,
            )
        )
    ids = [pk for pk, _day in taken]
    return Proposal(ids, _rows(utility, list(_sums(ids)), period), notes)


def _sums(entry_ids: Sequence[int]) -> Iterator[_Sum]:
    """A document's lines say more than its postings: the charge, and whether it bears VAT."""
    postings = Posting.objects.filter(entry__among=entry_ids).filter(
        ~Q(entry__kind=Entry.Kind.DOCUMENT) | Q(account__in=(Account.RECEIVABLE, Account.VAT))
    )
    for account, amount in postings.order_by().values_list("account").annotate(Sum("amount")):
        yield _Sum(account, "", None, amount)
    lines = DocumentLine.objects.filter(document__entry__among=entry_ids).order_by()
    by_charge = lines.values_list("kind", "code", "vat_percent").annotate(Sum("amount"))
    for kind, code, percent, amount in by_charge:
        account = ACCOUNT_OF.get(kind, Account.HEAT)
        yield _Sum(account, code, percent if percent or account in SALES else None, -amount)


def _rows(utility: Utility, sums: list[_Sum], period: Period) -> list[Row]:
    if total_of(part.amount for part in sums):
        raise Refusal(say("The documents do not agree with the ledger. Check the books."))
    taxed = [part for part in sums if part.vat_percent and part.amount]
    if utility.vat_code and taxed:
        sums = _with_vat_included(sums, taxed)
    numbers = DEMO_NUMBERS if utility.is_demo else {}
    numbers = numbers | dict(utility.account_numbers.values_list("account", "number"))
    own = dict(utility.charge_accounts.values_list("code", "number"))
    charges = {
        r.code: r.label for version in store.tariff_of(utility).versions for r in version.rules
    }
    amounts: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    names: dict[str, dict[object, None]] = defaultdict(dict)
    lacking: dict[str, None] = {}
    order = Account.values
    for part in sorted(
        (p for p in sums if p.amount), key=lambda p: (order.index(p.account), p.charge)
    ):
        name: object = Account(part.account).label
        if number := own.get(part.charge, ""):
            name = charges.get(part.charge, part.charge)
        elif not (number := numbers.get(part.account, "")):
            lacking[str(name)] = None
        code = utility.vat_code if part.vat_percent else utility.vat_free_code
        amounts[number, "" if part.vat_percent is None else code] += part.amount
        names[number][name] = None
    if lacking:
        raise Refusal(
            say(
                "Give these accounts a number on the utility's page: {names}.",
                names=", ".join(lacking),
            )
        )
    return [
        Row(number, _text(list(names[number]), period), amount, code)
        for (number, code), amount in amounts.items()
        if amount
    ]


def _with_vat_included(sums: list[_Sum], taxed: list[_Sum]) -> list[_Sum]:
    """Each bill's VAT is rounded by itself, so the largest sum takes the øre that are left."""
    gross = [p._replace(amount=rounded(with_vat(p.amount, p.vat_percent or ZERO))) for p in taxed]
    others = [p for p in sums if not p.vat_percent and p.account != Account.VAT]
    largest, *rest = sorted(gross, key=lambda part: -abs(part.amount))
    left = total_of(part.amount for part in (*others, *gross))
    return [*others, largest._replace(amount=largest.amount - left), *rest]


def _text(names: list[object], period: Period) -> str:
    is_month = period.start.day == period.end.day == 1 and len(period.months()) == 1
    days = (
        f"{period.start:%m-%Y}"
        if is_month
        else f"{period.start:%d.%m.%y}-{period.last_day:%d.%m.%y}"
    )
    with translation.override("da"):
        text = ", ".join(dict.fromkeys(map(spoken, names))).lstrip("=+-@")
    return f"{text[: LONGEST_TEXT - len(days) - 1].rstrip()} {days}"


def as_voucher(utility: Utility, period: Period, rows: Sequence[Row], today: date) -> Voucher:
    last = utility.vouchers.aggregate(last=Max("number", default=0))["last"]
    return Voucher(
        utility=utility,
        number=max(last + 1, utility.voucher_first_no or 1),
        first_day=period.start,
        last_day=period.last_day,
        made_on=today,
        newest_entry=utility.entries.aggregate(last=Max("pk", default=0))["last"],
        rows=[[row.account, row.text, str(row.amount), row.vat_code] for row in rows],
    )


@transaction.atomic
def hand_over(
    utility: Utility, period: Period, today: date
) -> tuple[Voucher | None, list[Message]]:
    """None if there is nothing new. Days without entries get one, to catch what is dated back."""
    take_lock("vouchers", utility.pk)
    proposal = propose(utility, period)
    if not (proposal.entry_ids or period.without(v.period for v in _standing(utility))):
        return None, proposal.notes
    voucher = as_voucher(utility, period, proposal.rows, today)
    voucher.save()
    pairs = ((pk, voucher.pk) for pk in proposal.entry_ids)
    insert_rows(Handover, ("entry_id", "voucher_id"), pairs)
    return voucher, proposal.notes


@transaction.atomic
def withdraw(voucher: Voucher, today: date) -> None:
    """For one that was never booked, or is deleted there. Its entries wait for a new one."""
    take_lock("vouchers", voucher.utility_id)
    voucher.handovers.all().delete()
    _standing(voucher.utility).filter(pk=voucher.pk).update(withdrawn_on=today)


def next_first_day(utility: Utility) -> date | None:
    last = _standing(utility).aggregate(day=Max("last_day"))["day"]
    return last and Period.through(last, last).end


def rows_of(voucher: Voucher) -> list[Row]:
    return [
        Row(account, text, Decimal(amount), code) for account, text, amount, code in voucher.rows
    ]


def text_of(voucher: Voucher) -> str:
    """In the utility's present layout, so that a wrong one can be mended and fetched again."""
    chosen = voucher.utility.voucher_columns
    columns = columns_in(chosen) if chosen else VOUCHER_COLUMNS
    lines = [";".join(columns)]
    for row in rows_of(voucher):
        amount = f"{row.amount:.2f}".replace(".", ",")
        cells = {
            "Dato": f"{voucher.last_day:%d-%m-%Y}",
            "Bilag": str(voucher.number),
            "Konto": row.account,
            "Tekst": row.text,
            "Beløb": amount,
            "Debet" if row.amount > 0 else "Kredit": amount.lstrip("-"),
            "Momskode": row.vat_code,
        }
        lines.append(";".join(cells.get(name, "").translate(_IN_A_CELL) for name in columns))
    return "".join(f"{line}\r\n" for line in lines)


def file_of(voucher: Voucher) -> bytes:
    return text_of(voucher).encode(voucher.utility.voucher_encoding or "utf-8", "replace")
