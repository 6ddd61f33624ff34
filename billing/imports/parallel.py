"""The parallel run: the old system's settlements, priced here. Nothing is issued or stored."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Count

from billing.imports.models import OldSettlement
from billing.invoicing import runs
from billing.invoicing.calculation.drafts import frozen_line
from billing.invoicing.calculation.settlements import period_cost
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.inputs.facts import measured_facts
from billing.invoicing.kept import Figure
from billing.invoicing.models import DocumentLine
from billing.supply.models import Agreement
from billing.supply.situations import Tenancy
from tariffs.common.voices import Texts, in_all_languages
from tariffs.engine import Bill, Period, Refusal, say
from tariffs.engine.lines import NOTHING
from tariffs.engine.period import heating_years
from tariffs.models import Utility


@dataclass
class Comparison:
    old: OldSettlement
    total: Decimal = NOTHING
    vat: Decimal = NOTHING
    lines: list[DocumentLine] = field(default_factory=list)  # Only kept where it can differ.
    causes: list[Texts] = field(default_factory=list)  # Why it cannot be priced.
    remarks: list[Texts] = field(default_factory=list)

    @property
    def difference(self) -> Decimal | None:
        """Positive: it costs more here."""
        return None if self.causes else self.total - self.old.total


@dataclass
class ParallelRun:
    rows: list[Comparison]
    # Had heat in one of the years, and have no settlement in the old system for those days.
    missing: list[tuple[Agreement, Period]]

    @cached_property
    def differing(self) -> list[Comparison]:
        """Those that cannot be priced, and then the largest first."""
        rows = (row for row in self.rows if row.difference != 0)
        return sorted(rows, key=lambda row: (not row.causes, -abs(row.difference or NOTHING)))


def _bills(context: Context, dossier: Dossier, tenancy: Tenancy, row: Comparison) -> Iterator[Bill]:
    agreement, days = tenancy.agreement, row.old.period
    if (own := periods.billable(context, dossier, agreement, days)) is None:
        return
    if own.start > days.start or own.end < days.last_day:
        remark = say(
            "Here the customer has {site} from {first} to {last}.",
            site=dossier.site.property_no,
            first=own.start,
            last=own.last_day,
        )
        row.remarks.append(in_all_languages(remark))
    years = heating_years(own, context.utility.year_start_month)
    for part in own.split(year.start for year in years):
        facts, consumption = measured_facts(context, dossier, tenancy, part)
        if consumption.stretches and (
            consumption.stretches[0].start.calculated or consumption.stretches[-1].end.calculated
        ):
            remark = say("A reading at the period's start or end is calculated.")
            row.remarks.append(in_all_languages(remark))
        yield period_cost(context, dossier, agreement, facts)


def parallel_run(utility: Utility, today: date) -> ParallelRun:
    context = Context.load(utility, today)
    context.billing_from = date.min  # The year is from before billing began here.
    stored = OldSettlement.objects.filter(customer__utility=utility).select_related("customer")
    run = ParallelRun([Comparison(old) for old in stored], [])
    by_customer = defaultdict(list)
    for row in run.rows:
        by_customer[row.old.customer_id].append(row)
    days = {day for row in run.rows for day in (row.old.period.start, row.old.period.end)}
    years = sorted({utility.year_of(row.old.first_day) for row in run.rows})
    priced: set[int] = set()
    with_several = set(
        utility.customers.alias(count=Count("agreements"))
        .filter(count__gt=1)
        .values_list("pk", flat=True)
    )
    for ids in runs.property_ranges(utility) if run.rows else ():
        dossiers = load_dossiers(utility.properties.filter(pk__range=ids))
        load_readings(context, dossiers, min(days), by_month=False, also=days)
        for dossier, tenancy in ((d, t) for d in dossiers for t in d.tenancies):
            agreement = tenancy.agreement
            own = [
                r
                for r in by_customer[agreement.customer_id]
                if r.old.site_id in (None, dossier.site.pk)
            ]
            is_alone = agreement.customer_id not in with_several
            priced.update(r.old.pk for r in own if _add(context, dossier, tenancy, r, is_alone))
            stays = filter(None, (periods.billable(context, dossier, agreement, y) for y in years))
            run.missing += (
                (agreement, stay)
                for stay in stays
                if not any(r.old.period.overlap(stay) for r in own)
            )
    for row in run.rows:
        if row.old.pk not in priced:
            row.causes.append(in_all_languages(say("The customer has no heat here on those days.")))
    return run


def _add(
    context: Context, dossier: Dossier, tenancy: Tenancy, row: Comparison, is_alone: bool
) -> bool:
    """Whether the tenancy has any of the row's days."""
    try:
        bills = list(_bills(context, dossier, tenancy, row))
    except Refusal as refusal:
        row.causes.append(in_all_languages(refusal.messages))
        return True
    for bill in bills:
        row.total, row.vat = row.total + bill.total, row.vat + bill.vat
    if row.difference or not is_alone:  # Another home can still make it differ.
        row.lines += (frozen_line(line) for bill in bills for line in bill.lines)
    return bool(bills)


PARALLEL_RUN = Figure("parallel run", parallel_run, from_homes=500)
