"""Puts each krone of income on the days that it belongs to, whenever it is billed."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.db.models import F, Q, QuerySet

from billing.invoicing import runs
from billing.invoicing.calculation import unbilled
from billing.invoicing.documents.issuing import ACCOUNT_OF
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.models import DocumentLine
from billing.invoicing.models.documents import SETTLEMENTS
from billing.ledger.models import Account
from billing.metering.consumption import energy_if_known
from billing.metering.models import Meter
from billing.metering.registers import convert
from billing.supply.situations import Tenancy
from tariffs.common.voices import Texts, in_all_languages
from tariffs.engine import Line, Period, Refusal, say
from tariffs.engine.money import ONE, ZERO, rounded
from tariffs.engine.quantities import ENERGY

INCOME = (Account.HEAT, Account.CONNECTION, Account.FEES, Account.INTEREST)
FOLLOW_USE = ("usage", "incentive")


class Key(NamedTuple):
    account: str
    code: str
    category: str  # Empty for what concerns no property.
    is_estimate: bool


@dataclass
class Cut:
    """By account, what lies on the other side of a cut-off than its bill does."""

    unbilled: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    billed_later: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    billed_ahead: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    # The accrual, by account and the charge's code.
    by_charge: dict[tuple[str, str], Decimal] = field(default_factory=lambda: defaultdict(Decimal))

    def accrual(self, account: str) -> Decimal:
        return self.unbilled[account] + self.billed_later[account] - self.billed_ahead[account]


@dataclass
class Income:
    """Without VAT."""

    period: Period
    amounts: dict[Key, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    names: dict[str, Texts] = field(default_factory=dict)  # By the charge's code.
    # By category, and whether it is an estimate.
    mwh: dict[tuple[str, bool], Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    m2: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    opening: Cut = field(default_factory=Cut)
    closing: Cut = field(default_factory=Cut)
    left_out: list[tuple[str, Period | None, Texts]] = field(default_factory=list)


class _Site:
    """Shares one property's amounts out, or with no dossier those that concern none."""

    def __init__(self, context: Context, income: Income, dossier: Dossier | None) -> None:
        self.context, self.income, self.dossier = context, income, dossier
        self.share_of_use: Callable[[Period, date], Decimal] = cache(self._share_of_use)

    def _share_of_use(self, days: Period, day: date) -> Decimal:
        logs, terms = self.dossier.logs if self.dossier else [], self.context.estimating
        before = Period(days.start, day)
        part, whole = (energy_if_known(logs, span, terms) for span in (before, days))
        if part is None or not whole:
            climate = self.context.tariff.climate
            return climate.share(before) / climate.share(days)
        return min(part / whole, ONE)

    def _share(self, days: Period, day: date, *, follows_use: bool) -> Decimal:
        """The part that belongs before `day`."""
        if not days.start < day < days.end:
            return ZERO if day <= days.start else ONE
        if follows_use:
            return self.share_of_use(days, day)
        return Decimal((day - days.start).days) / days.days

    def _parts(self, days: Period) -> list[tuple[Period, str]]:
        """Those of the report's period, each with its category."""
        if (own := days.overlap(self.income.period)) is None:
            return []
        if self.dossier is None:
            return [(own, "")]
        premises = self.dossier.premises
        parts = own.split(change.valid_from for change in premises.changes)
        return [(part, premises.category_on(part.start)) for part in parts]

    def add(self, line: Line | DocumentLine, billed_on: date | None) -> None:
        income, account = self.income, ACCOUNT_OF.get(line.kind, Account.HEAT).value

        def before(day: date) -> Decimal:
            # Rounding the running sum makes the parts add up to the line, wherever it is cut.
            share = self._share(line.period, day, follows_use=line.kind in FOLLOW_USE)
            return rounded(line.amount * share)

        for part, category in self._parts(line.period):
            key = Key(account, line.code, category, billed_on is None)
            income.amounts[key] += before(part.end) - before(part.start)
        if line.code not in income.names:
            name = line.name
            income.names[line.code] = name if isinstance(name, dict) else in_all_languages(name)
        for cut, day in (
            (income.opening, income.period.start),
            (income.closing, income.period.end),
        ):
            earned = before(day)
            if billed_on is None:
                cut.unbilled[account] += earned
            elif billed_on >= day:
                cut.billed_later[account] += earned
            else:
                cut.billed_ahead[account] += line.amount - earned
            is_booked = billed_on is not None and billed_on < day
            cut.by_charge[account, line.code] += earned - line.amount * is_booked

    def add_heat(self, days: Period, mwh: Decimal, *, is_estimate: bool) -> None:
        for part, category in self._parts(days):
            start, end = (self._share(days, d, follows_use=True) for d in (part.start, part.end))
            self.income.mwh[category, is_estimate] += mwh * (end - start)

    def add_settled_heat(self, dossier: Dossier) -> None:
        standing = {document.pk for document in dossier.standing(*SETTLEMENTS)}
        heat = {meter.pk for meter in dossier.meters if meter.role == Meter.Role.HEAT}
        for row in dossier.settled_meters:
            if row.document_id in standing and row.meter_id in heat:
                self.add_heat(row.period, convert(row.used, row.unit, "MWh"), is_estimate=False)

    def add_area(self, dossier: Dossier) -> None:
        whole = self.income.period
        for tenancy in dossier.tenancies:
            held = periods.billable(self.context, dossier, tenancy.agreement, whole)
            for part, category in self._parts(held) if held else ():
                area = dossier.premises.area_on(part.start)
                self.income.m2[category] += area * part.days / whole.days

    def add_unbilled(self, dossier: Dossier, gaps: list[tuple[Tenancy, Period]]) -> None:
        context, end = self.context, self.income.period.end
        for tenancy, days in gaps:
            try:
                found = unbilled.estimates(context, dossier, tenancy, days)
            except Refusal as refusal:
                self._leave_out(dossier, days, refusal)
                continue
            for facts, bill in found:
                used = facts.usage[ENERGY].used(facts.period, context.tariff.climate)
                self.add_heat(facts.period, used, is_estimate=True)
                for line in bill.lines:
                    self.add(line, None)
        for days in periods.vacancies(context, dossier):
            if own := days.clip(None, end):
                self._leave_out(dossier, own, Refusal(say("Nobody is registered as the customer.")))
        try:
            for bill in list(unbilled.uninvoiced_quarters(context, dossier, end)):
                for line in bill.lines:
                    self.add(line, None)
        except Refusal as refusal:
            self._leave_out(dossier, None, refusal)

    def _leave_out(self, dossier: Dossier, days: Period | None, refusal: Refusal) -> None:
        self.income.left_out.append((str(dossier.site), days, in_all_languages(refusal.messages)))


def _lines(period: Period) -> QuerySet[DocumentLine]:
    """What is both billed and earned before the period has no bearing on it."""
    no_income = [kind for kind, account in ACCOUNT_OF.items() if account not in INCOME]
    bears = Q(document__issue_date__gte=period.start) | Q(period_end__gt=period.start)
    lines = DocumentLine.objects.filter(bears).exclude(kind__in=no_income)
    return lines.defer("explanation", "unit").annotate(
        billed_on=F("document__issue_date"), site_id=F("document__site")
    )


def income_of(context: Context, period: Period) -> Income:
    """By all that is known on the context's day."""
    income, utility = Income(period), context.utility
    for ids in runs.property_ranges(utility):
        dossiers = load_dossiers(utility.properties.filter(pk__range=ids))
        gaps = [unbilled.unsettled_days(context, dossier, period.end) for dossier in dossiers]
        first_day = min([period.start, *(days.start for own in gaps for _tenancy, days in own)])
        load_readings(context, dossiers, first_day, by_month=False, also=(period.start, period.end))
        sites = {dossier.site.pk: _Site(context, income, dossier) for dossier in dossiers}
        for dossier, own in zip(dossiers, gaps, strict=True):
            site = sites[dossier.site.pk]
            site.add_unbilled(dossier, own)
            site.add_settled_heat(dossier)
            site.add_area(dossier)
        for line in _lines(period).filter(document__site__among=list(sites)):
            sites[line.site_id].add(line, line.billed_on)  # type: ignore[attr-defined]
    nowhere = _Site(context, income, None)
    for line in _lines(period).filter(document__utility=utility, document__site=None).iterator():
        nowhere.add(line, line.billed_on)  # type: ignore[attr-defined]
    return income
