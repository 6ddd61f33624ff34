"""What a draft would mean: every customer's year priced by it and by the version before it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from heapq import nlargest
from typing import NamedTuple, TypeVar

from django.db.models import Exists, Max, OuterRef, Subquery

from billing.invoicing import runs
from billing.invoicing.calculation.budgets import expected_use
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.inputs.facts import expected_facts, measured_facts
from billing.metering.logs import MeterTrouble
from billing.metering.models import Reading
from billing.supply.models import Agreement
from billing.supply.situations import Tenancy
from tariffs.engine import Bill, Charge, Facts, Period, Refusal, Tariff, Version, price, say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.pricing import RECURRING
from tariffs.engine.quantities import ENERGY, VOLUME
from tariffs.engine.text import Kr, Label
from tariffs.engine.water import with_expected_water
from tariffs.estimates import percent_change
from tariffs.models import Utility

ORE = Decimal("0.01")
HIGHEST_PRICE = Decimal(100_000)


class Change(NamedTuple):
    what: object
    before: Decimal
    after: Decimal

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return percent_change(self.before, self.after)


class Case(NamedTuple):
    agreement: Agreement
    facts: Facts
    is_measured: bool  # Otherwise it is priced on expected use.
    change: Change  # With VAT.


class Row(NamedTuple):
    """A case without its facts, which are too heavy to hold for a large town."""

    agreement_id: int
    mwh: Decimal
    is_measured: bool
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Change:
        return Change("", self.before, self.after)


class OwnYear(NamedTuple):
    facts: Facts
    is_measured: bool
    before: Bill
    after: Bill


_C = TypeVar("_C", Case, Row)


def _hardest(cases: Iterable[_C], count: int) -> list[_C]:
    rises = (case for case in cases if case.change.difference > 0)
    return nlargest(count, rises, key=lambda c: (c.change.percent or 0, c.change.difference))


def latest_year(utility: Utility, today: date) -> Period:
    """The last heating year that is over, and that the readings reach the end of."""
    own = Reading.objects.filter(meter=OuterRef("pk"), status=Reading.Status.ACCEPTED)
    reach = utility.year_of(today).start - timedelta(days=utility.max_carry_days)
    if utility.meters.filter(Exists(own.filter(day__gte=reach))).exists():
        return utility.year_of(today).shifted(years=-1)
    latest = Subquery(own.order_by("-day").values("day")[:1])
    last_read = utility.meters.aggregate(day=Max(latest, default=today))["day"]
    day = min(today, last_read + timedelta(days=utility.max_carry_days))
    return utility.year_of(day).shifted(years=-1)


@dataclass
class WhatIf:
    current: Tariff
    draft: Tariff
    year: Period
    cases: list[Case] = field(default_factory=list)
    left_out: list[tuple[Agreement, Refusal]] = field(default_factory=list)
    _revenue: dict[str, list[Decimal]] = field(
        default_factory=lambda: defaultdict(lambda: [ZERO, ZERO])
    )
    rows: list[Row] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        context: Context,
        current: Version,
        draft: Version,
        year: Period,
        *,
        on_progress: Callable[[float], object] = lambda _share: None,
        keep_facts: bool = True,
    ) -> "WhatIf":
        """Without `keep_facts` there are `rows` but no `cases`, and no price can be found."""
        result = cls(context.tariff.only(current), context.tariff.only(draft), year)
        context = result.context_from(context)
        ranges = list(runs.property_ranges(context.utility))
        for done, ids in enumerate(ranges, start=1):
            dossiers = load_dossiers(context.utility.properties.filter(pk__range=ids))
            load_readings(context, dossiers, year.start, by_month=False)
            for dossier in dossiers:
                for tenancy, period in _tenancies(context, dossier, year):
                    result._add(context, dossier, tenancy, period)
            if not keep_facts:
                result.cases.clear()
            on_progress(done / len(ranges))
        return result

    def context_from(self, context: Context) -> Context:
        """Facts are gathered once, so both versions must have their say in which are needed."""
        both = replace(context.tariff, versions=self.current.versions + self.draft.versions)
        own = Context(context.utility, context.day, [], both)
        own.billing_from = date.min
        return own

    def whole_year(
        self, context: Context, dossier: Dossier, tenancy: Tenancy, coming: Period
    ) -> "OwnYear":
        """For one who lacks some of the year, it is the `coming` year's expected use."""
        agreement = tenancy.agreement
        if periods.billable(context, dossier, agreement, self.year) == self.year:
            facts, is_measured = _facts(context, dossier, tenancy, self.year)
        else:
            yearly = expected_use(
                context, dossier, agreement, self.year.shifted(years=1)
            ).yearly_mwh
            facts, is_measured = expected_facts(context, dossier, tenancy, coming, yearly), False
            facts = replace(facts, situations=(replace(facts.situations[-1], start=coming.start),))
        return OwnYear(facts, is_measured, _price(self.current, facts), _price(self.draft, facts))

    def _add(self, context: Context, dossier: Dossier, tenancy: Tenancy, period: Period) -> None:
        agreement = tenancy.agreement
        try:
            facts, is_measured = _facts(context, dossier, tenancy, period)
            bills = [_price(tariff, facts) for tariff in (self.current, self.draft)]
        except Refusal as refusal:
            self.left_out.append((agreement, refusal))
            return
        for side, bill in enumerate(bills):
            for line in bill.lines:
                self._revenue[line.code][side] += line.amount
        change = Change(agreement.customer, bills[0].total, bills[1].total)
        self.cases.append(Case(agreement, facts, is_measured, change))
        mwh = facts.usage[ENERGY].used(facts.period, self.draft.climate)
        self.rows.append(Row(agreement.pk, mwh, is_measured, change.before, change.after))

    @property
    def revenue(self) -> list[Change]:
        """By charge, without VAT."""
        names = {
            rule.code: rule.label
            for tariff in (self.current, self.draft)
            for rule in tariff.versions[0].rules
        }
        by_name: dict[Label, Change] = {}
        for code in filter(self._revenue.__contains__, names):
            name, (before, after) = names[code], self._revenue[code]
            other = by_name.get(name, Change(name, ZERO, ZERO))
            by_name[name] = Change(name, other.before + before, other.after + after)
        return list(by_name.values())

    @property
    def total(self) -> Change:
        rows = self._revenue.values()
        return Change(say("Total"), *(total_of(row[side] for row in rows) for side in (0, 1)))

    def hardest_hit(self, count: int = 10) -> list[Case]:
        return _hardest(self.cases, count)

    def hardest_rows(self, count: int = 10) -> list[Row]:
        return _hardest(self.rows, count)

    def histogram(self) -> list[tuple[Decimal, Decimal, int]]:
        """(from, to, customers) over the change in percent, in at most eight round steps."""
        changes = [p for row in self.rows or self.cases if (p := row.change.percent) is not None]
        if not changes:
            return []
        low, high = min(changes), max(changes)
        widths = (Decimal(n).scaleb(power) for power in range(-1, 12) for n in (5, 10, 20))
        width = next(width for width in widths if high - low <= 7 * width)
        bins = [int((change / width).to_integral_value(ROUND_FLOOR)) for change in changes]
        return [
            (n * width, (n + 1) * width, bins.count(n)) for n in range(min(bins), max(bins) + 1)
        ]

    def price_for(
        self, charge: Charge, revenue: Decimal, *, on_guess: Callable[[], object] = lambda: None
    ) -> tuple[Decimal, Decimal]:
        """The lowest price, typed as the charge is, that yields `revenue`; and what it yields.

        Caps and motivation bend the line, so every customer is priced anew for each guess.
        """
        version = self.draft.versions[0]

        def yields(guess: Decimal) -> Decimal:
            on_guess()
            charges = tuple(replace(c, price=guess) if c is charge else c for c in version.charges)
            tariff = replace(self.draft, versions=(replace(version, charges=charges),))
            return total_of(_price(tariff, case.facts).net for case in self.cases)

        low, high = (ZERO, yields(ZERO)), (HIGHEST_PRICE, yields(HIGHEST_PRICE))
        if not low[1] < revenue <= high[1]:
            raise Refusal(
                say(
                    "No price gives that. At a price of 0 the revenue is {least} kr.",
                    least=Kr(low[1]),
                )
            )
        previous, latest = low, high
        while high[0] - low[0] > ORE:
            guess = (low[0] + high[0]) / 2
            if previous[1] != latest[1]:
                slope = (latest[1] - previous[1]) / (latest[0] - previous[0])
                along = latest[0] + (revenue - latest[1]) / slope
                guess = along if low[0] <= along <= high[0] else guess
            guess = min(max(guess.quantize(ORE, ROUND_CEILING), low[0] + ORE), high[0] - ORE)
            previous, latest = latest, (guess, yields(guess))
            low, high = (low, latest) if latest[1] >= revenue else (latest, high)
        return high


def _price(tariff: Tariff, facts: Facts) -> Bill:
    """The register may name facts and charges that only the other version has."""
    codes = {rule.code for rule in tariff.versions[0].rules}
    situations = tuple(
        replace(
            s,
            numbers={c: v for c, v in s.numbers.items() if c in tariff.measures},
            agreed_prices={c: v for c, v in s.agreed_prices.items() if c in codes},
            exempt=s.exempt & codes,
        )
        for s in facts.situations
    )
    facts = with_expected_water(facts) if tariff.uses(VOLUME) else facts
    return price(tariff, replace(facts, situations=situations), kinds=RECURRING)


def _tenancies(
    context: Context, dossier: Dossier, year: Period
) -> Iterator[tuple[Tenancy, Period]]:
    for tenancy in dossier.tenancies:
        if period := periods.billable(context, dossier, tenancy.agreement, year):
            yield tenancy, period


def _facts(
    context: Context, dossier: Dossier, tenancy: Tenancy, period: Period
) -> tuple[Facts, bool]:
    try:
        return measured_facts(context, dossier, tenancy, period)[0], True
    except MeterTrouble:
        next_year = context.utility.year_of(period.start).shifted(years=1)
        yearly_mwh = expected_use(context, dossier, tenancy.agreement, next_year).yearly_mwh
        return expected_facts(context, dossier, tenancy, period, yearly_mwh), False
