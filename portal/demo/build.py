"""Builds the demo: two billed years and the one under way, up to today."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from django.contrib.auth.models import User
from django.db import transaction

from billing.arrears.chasing import chase_arrears
from billing.imports.importing import run_import
from billing.imports.models import Kind
from billing.imports.tables.files import grids
from billing.invoicing import runs
from billing.invoicing.calculation.on_account import charges_at_cost, draft_on_account
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.settling_day import settling_day
from billing.ledger.booking import book_payment
from billing.ledger.open_items import account_of, all_accounts
from billing.payments import refunds
from portal.access.accounts import grant_access
from portal.demo import PASSWORD, STAFF_LOGIN, cast, letters, readings, towns
from portal.demo.life import add_life
from portal.demo.year import add_year
from tariffs import publishing, store
from tariffs.engine import Period, Refusal, say
from tariffs.files.loading import load_utility, read_source
from tariffs.models import Utility


def customer_login(slug: str) -> str:
    return f"kunde1001@{slug}.example"


@transaction.atomic
def build_demo(now: datetime, on_progress: Callable[[str], None]) -> bool:
    """Returns False if the demo is there already."""
    if User.objects.filter(username=STAFF_LOGIN).exists() and not Utility.objects.filter(
        is_demo=False
    ):
        return False
    # Its passwords are public, so it must never share a database with anything else.
    if Utility.objects.exists():
        raise Refusal(say("The demo needs a database without utilities."))
    staff = User.objects.create_superuser(STAFF_LOGIN, "personale@varme.example", PASSWORD)
    for slug in towns.TOWNS:
        on_progress(slug)
        utility = _build_utility(slug, now)
        add_life(utility, staff, now)
        add_year(utility, now.date())
        shown = utility.customers.get(customer_no=cast.SHOWN)
        user = grant_access(shown, customer_login(slug)).user
        user.set_password(PASSWORD)
        user.save()
    return True


def _build_utility(slug: str, now: datetime) -> Utility:
    today, rng = now.date(), Random(slug)
    utility = load_utility(read_source(slug), now=now, demo=True)
    # Three months back, so that both of the two years have had time to be settled.
    first_year = utility.year_of(today - timedelta(days=62)).shifted(years=-2)
    utility.billing_from, utility.colour = first_year.start, towns.TOWNS[slug].colour
    utility.save()
    _add_demo_versions(utility, first_year.start, now)
    days = readings.weather(Period.through(first_year.shifted(years=-1).start, today), rng)
    customers = towns.customer_rows(slug, rng)
    _import(
        utility, Kind.CUSTOMERS, [*customers, towns.newcomer_row(slug, customers, today)], today
    )
    _settle_one_quarterly(utility)
    letters.add_parties(utility)
    year = utility.year_of(today)
    _import(utility, Kind.DEGREE_DAYS, readings.degree_day_rows(days), today)
    _import(
        utility,
        Kind.READINGS,
        (row for c in customers for row in readings.reading_rows(c, days, rng, year)),
        today,
    )
    months = Period.through(first_year.start, today).months()
    billing_days = {month.start.replace(day=15) for month in months}
    if utility.settle_from_day:
        billing_days |= {settling_day(utility, utility.year_of(month.start)) for month in months}
    for day in sorted({min(day, today) for day in billing_days} | {today}):
        _pay(utility, day, today)
        for chunk in runs.create_run(utility, day).chunks.all():
            runs.bill_chunk(chunk.pk)
        # In two spells, so that debts are at different steps. The next is left for staff to send.
        if 20 < (age := (today - day).days) < 80 or 200 < age < 260:
            chase_arrears(Context.load(utility, day))
    _overpay_and_refund(utility, now)
    letters.calculate_stopped_meter(utility, today)
    _find_a_mistake(utility, today)
    _hear_from_the_bank(utility, today)
    _invoice_on_account(utility, today)
    return utility


def _add_demo_versions(utility: Utility, first_day: date, now: datetime) -> None:
    """Repeat the sheet's prices outside its own dates."""
    versions = store.tariff_of(utility).versions
    missing = []
    if versions[0].valid_from > first_day:
        missing.append(replace(versions[0], valid_from=first_day, valid_to=None))
    if last_day := versions[-1].valid_to:
        missing.append(
            replace(versions[-1], valid_from=last_day + timedelta(days=1), valid_to=None)
        )
    for version in missing:
        name = f"DEMO, ikke værkets takster: kopi af {version.name}"
        publishing.publish(store.save_draft(utility, replace(version, name=name)), now=now)


def _settle_one_quarterly(utility: Utility) -> None:
    slug, number = cast.QUARTERLY
    if utility.slug == slug:
        calendar = utility.calendars.create(
            code="demo_quarterly",
            name="DEMO: kvartalsvis uden aconto",
            name_en="DEMO: quarterly without aconto",
            settles_every=3,
        )
        utility.customers.get(customer_no=number).agreements.update(calendar=calendar.code)


def _import(utility: Utility, kind: str, rows: Iterable[dict[str, object]], today: date) -> None:
    rows = list(rows)
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{kind}.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
            writer.writeheader()
            writer.writerows(rows)
        job = run_import(utility, kind, grids(path), file_name=path.name, today=today)
    if job.faults:
        raise Refusal(*(fault.message for fault in job.faults))


def _pay(utility: Utility, day: date, today: date) -> None:
    """Customers pay on the last timely day, but for those who have fallen behind."""
    for customer, account in all_accounts(utility.customers.all()):
        for pay_by, amount in account.by_deadline().items():
            is_behind = (today - pay_by).days < cast.BEHIND_DAYS.get(customer.customer_no, 0)
            if pay_by <= day and not is_behind:
                book_payment(customer, amount, day=pay_by, reference=f"demo {customer.pk} {pay_by}")


def _hear_from_the_bank(utility: Utility, today: date) -> None:
    """Some have Betalingsservice, and an administrator has paid for two in one transfer."""
    paying = utility.customers.exclude(customer_no__in=[*cast.BEHIND_DAYS, cast.LEAVER])
    customers = list(paying.filter(documents__kind="aconto").distinct())
    mandates: list[dict[str, object]] = [
        {"customer_no": customer.customer_no, "mandate_no": 999_000_000 + n, "started_on": today}
        for n, customer in enumerate(customers)
        if n % 4
    ]
    _import(utility, Kind.MANDATES, mandates, today)
    bills = [customer.documents.filter(kind="aconto")[0] for customer in customers[:2]]
    text = "Prøve Ejendomsadministration " + " og ".join(bill.payment_id for bill in bills)
    amount = sum(bill.total for bill in bills)
    _import(utility, Kind.PAYMENTS, [{"date": today, "text": text, "amount": amount}], today)


def _overpay_and_refund(utility: Utility, now: datetime) -> None:
    """One customer pays a rate twice, and gets it back."""
    customer = utility.customers.get(customer_no=cast.REFUNDED)
    customer.bank_reg_no, customer.bank_account_no = "0000", "1234567"
    customer.save()
    owed = account_of(customer.pk).balance
    twice = customer.documents.filter(kind="aconto")[0].total
    book_payment(customer, owed + twice, day=now.date(), reference="demo twice")
    due = refunds.refunds_due(utility, now.date())
    if keys := {refund.key for refund in due if refund.account}:
        refunds.pay_out(utility, keys, now, None)


def _invoice_on_account(utility: Utility, today: date) -> None:
    """Where the sheet moves a pipe at cost, one customer has ordered that."""
    context = Context.load(utility, today)
    customer = utility.customers.get(customer_no=cast.MOVES_SOON)
    for work in (c for c in charges_at_cost(context, []) if c.code == "relocation"):
        issue(
            context,
            [draft_on_account(context, work, Decimal(8000), token="demo", customer=customer)],
        )


def _find_a_mistake(utility: Utility, today: date) -> None:
    """One home turns out to be smaller and misread, and waits under Rettelser."""
    site = utility.properties.get(agreements__customer__customer_no=cast.MISMEASURED)
    site.area_m2 = site.area_m2 and site.area_m2 * 3 // 4
    site.save()
    meter = site.meters.get()
    misread = meter.readings.get(day=meter.settled.latest("period_end").period_end)
    misread.energy -= Decimal("0.15")
    misread.save()
    for chunk in runs.create_correcting_run(utility, today).chunks.all():
        runs.bill_chunk(chunk.pk)
