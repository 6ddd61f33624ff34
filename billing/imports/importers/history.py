"""What a utility brings along from its old system, and the weather."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Model, Q

from billing.imports.importers.columns import CUSTOMER_NO, DATE, PROPERTY_NO
from billing.imports.job import UNCHANGED, Importer, Job, Numbered, check_fields, energy_unit
from billing.imports.tables.columns import Column
from billing.imports.tables.dates import read_moment
from billing.imports.tables.table import Row
from billing.invoicing.context import Context
from billing.invoicing.models import PriorAconto
from billing.invoicing.models.documents import SETTLEMENTS
from billing.ledger.balances import receivables
from billing.ledger.booking import book
from billing.ledger.models import Account, Entry
from billing.metering.models import DegreeDays, PastUse
from billing.metering.registers import convert
from billing.supply.models import Agreement, Customer
from tariffs.engine import Refusal, say
from tariffs.engine.money import rounded, without_vat
from tariffs.engine.text import Kr

STORED = say("Rows stored")


def _once(seen: dict[Hashable, tuple[int, object]], key: Hashable, row: Row, value: object) -> bool:
    """Whether `key` is new in the file. Given again, it must have the same value."""
    first, earlier = seen.setdefault(key, (row.number, value))
    if earlier != value:
        raise Refusal(say("Row {row} says otherwise.", row=first))
    return first == row.number


def _store(job: Job, row: Model, **values: object) -> None:
    if row.pk and all(getattr(row, name) == value for name, value in values.items()):
        job.count(UNCHANGED)
        return
    for name, value in values.items():
        setattr(row, name, value)
    check_fields(row)
    row.save()
    job.count(STORED)


def _kroner(amount: Decimal) -> Decimal:
    if amount * 100 % 1:
        raise Refusal(say("{amount} is not a whole number of øre.", amount=amount))
    return amount


def _customers(job: Job) -> Numbered[Customer]:
    return Numbered(say("customer"), ((c.customer_no, c) for c in job.utility.customers.all()))


def _month(row: Row) -> date:
    text = f"{row['year']}-{row['month']}" if row["year"] else row["month"]
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)|(\d\d?)[-/.](\d{4})", text):
        text = f"{found[1] or found[4]}-{found[2] or found[3]}-01"
    elif found := re.fullmatch(r"(\d{4})-([^\W\d]+)|([^\W\d]+)[-. ]+(\d{2,4})", text):
        text = f"1 {found[2] or found[3]} {found[1] or found[4]}"
    return read_moment(text).day.replace(day=1)


def _degree_days(job: Job) -> None:
    stored = {row.month: row for row in job.utility.degree_days.all()}
    seen: dict[Hashable, tuple[int, object]] = {}
    for row in job.rows():
        with job.checking(row, "month"):
            month = _month(row)
            if _once(seen, month, row, row["degree_days"]):
                target = stored.get(month) or DegreeDays(utility=job.utility, month=month)
                _store(job, target, degree_days=row["degree_days"])


def _past_use(job: Job) -> None:
    sites = Numbered(say("property"), job.utility.properties.values_list("property_no", "pk"))
    stored = {
        (r.property_id, r.year): r for r in PastUse.objects.filter(property__utility=job.utility)
    }
    seen: dict[Hashable, tuple[int, object]] = {}
    for row in job.rows():
        with job.checking(row):
            if not (year := re.fullmatch(r"(\d{4})(?:[-/](?:\d\d|\d{4}))?", row["year"])):
                raise Refusal(
                    say("“{text}” is not a year. Write 2023 or 2023/24.", text=row["year"])
                )
            key = sites.get(row["property_no"]), int(year[1])
            energy = convert(row["energy"], energy_unit(row["unit"], "MWh"), "MWh")
            if _once(seen, key, row, energy):
                target = stored.get(key) or PastUse(property_id=key[0], year=key[1])
                _store(job, target, energy_mwh=energy)


def _prior_aconto(job: Job) -> None:
    context, customers = Context.load(job.utility, job.today), _customers(job)
    agreements = defaultdict(list)
    for own in Agreement.objects.filter(customer__utility=job.utility).select_related("property"):
        agreements[own.customer_id].append(own)
    for row in job.rows():
        with job.checking(row):
            own_agreements = agreements[customers.get(row["customer_no"]).pk]
            _prior_rate(job, context, _agreement(context, own_agreements, row), row)


def _agreement(context: Context, own: list[Agreement], row: Row) -> Agreement:
    year = context.utility.year_of(row["due_date"])
    fitting = [agreement for agreement in own if agreement.held(year)]
    if row["property_no"]:
        wanted = row["property_no"].lstrip("0")
        fitting = [a for a in fitting if a.property.property_no.lstrip("0") == wanted]
    if not fitting:
        raise Refusal(say("The customer has no such agreement in that heating year."))
    if len(fitting) > 1:
        raise Refusal(say("The customer has several properties. Give property_no."))
    return fitting[0]


def _prior_rate(job: Job, context: Context, agreement: Agreement, row: Row) -> None:
    due, total = row["due_date"], _kroner(row["amount"])
    year = job.utility.year_of(due)
    if known := agreement.prior_aconto.filter(due_date=due).first():
        if known.total != total:
            raise Refusal(
                say("{amount} kr is stored already, and cannot be changed.", amount=Kr(known.total))
            )
        job.count(UNCHANGED)
        return
    first_day = (agreement.held(year) or year).start
    if context.billing_from > max(first_day, context.tariff.versions[0].valid_from):
        raise Refusal(
            say(
                "The whole heating year is settled here, so billing must start by {day}.",
                day=first_day,
            )
        )
    slots = context.slots(year)
    rate_no = min(slots, key=lambda slot: abs(slot.due_date - due)).rate_no if slots else 1
    issued = agreement.documents.filter(period_start__range=(year.start, year.last_day))
    if twin := issued.filter(
        Q(rate_no=rate_no) | Q(kind__in=SETTLEMENTS), credit_notes=None
    ).first():
        raise Refusal(
            say("Document {number} covers this rate. Credit it first.", number=twin.number)
        )
    vat = total - rounded(without_vat(total, context.tariff.version_on(due).vat_percent))
    vat = vat if row["vat"] is None else _kroner(row["vat"])
    PriorAconto.objects.create(
        agreement=agreement,
        year_start=year.start,
        due_date=due,
        rate_no=rate_no,
        total=total,
        vat=vat,
    )
    # The old system booked the claim, which arrives with the opening balance. What it booked as
    # billed in advance moves here, for the settlement to draw on.
    entry = Entry(
        utility=job.utility,
        customer_id=agreement.customer_id,
        kind=Entry.Kind.OPENING,
        reference=f"aconto {agreement.pk} {due}",
        day=due,
    )
    book([(entry, {Account.OPENING: total - vat, Account.ACONTO: vat - total})])
    job.count(STORED)


def _opening_balances(job: Job) -> None:
    customers = _customers(job)
    opened = receivables().filter(entry__utility=job.utility, entry__kind=Entry.Kind.OPENING)
    stored = dict(opened.values_list("entry__customer_id", "amount"))
    entries = []
    for row in job.rows():
        with job.checking(row):
            customer, amount = customers.get(row["customer_no"]), _kroner(row["balance"])
            if customer.pk in stored:
                if stored[customer.pk] != amount:
                    known = Kr(stored[customer.pk])
                    raise Refusal(
                        say("{amount} kr is stored already, and cannot be changed.", amount=known)
                    )
                job.count(UNCHANGED)
                continue
            stored[customer.pk] = amount
            entry = Entry(
                utility=job.utility,
                customer=customer,
                kind=Entry.Kind.OPENING,
                reference=f"balance {customer.pk}",
                day=row["date"],
                due_date=row["date"],
                pay_by=row["date"],
                bears_interest=True,
            )
            entries.append((entry, {Account.RECEIVABLE: amount, Account.OPENING: -amount}))
    book(entries)
    job.count(STORED, len(entries))


def _importer(run: Callable[[Job], None], *columns: Column) -> Importer:
    return Importer(lambda _utility: columns, run)


DEGREE_DAYS = _importer(
    _degree_days,
    Column("month", "text", "date,måned,dato,periode", "filled"),
    Column("year", "text", "år"),
    Column("degree_days", "number", "graddage,graddagetal", "filled"),
)
PAST_USE = _importer(
    _past_use,
    PROPERTY_NO,
    Column("year", "text", "år,varmeår", "filled"),
    Column("energy", "number", "use,forbrug,årsforbrug,energi", "filled", unit_column="unit"),
    Column("unit", "text", "enhed"),
)
PRIOR_ACONTO = _importer(
    _prior_aconto,
    CUSTOMER_NO,
    replace(PROPERTY_NO, need=""),
    Column("due_date", "date", "date,forfald,forfaldsdato,dato", "filled"),
    Column("amount", "number", "total,beløb,beløb inkl moms", "filled"),
    Column("vat", "number", "moms,heraf moms"),
)
OPENING_BALANCES = _importer(
    _opening_balances, CUSTOMER_NO, DATE, Column("balance", "number", "saldo,primosaldo", "filled")
)
