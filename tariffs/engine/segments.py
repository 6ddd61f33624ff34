"""A stretch of days in which neither prices nor facts change, and the quantities in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from tariffs.engine import quantities as q
from tariffs.engine.facts import Facts, Situation
from tariffs.engine.money import ZERO, total_of, without_vat
from tariffs.engine.period import Period
from tariffs.engine.text import Refusal, say
from tariffs.engine.weather import Climate


class MissingFact(Refusal):
    def __init__(self, code: str, name: object, source: "MissingFact | None" = None) -> None:
        """`source` is the missing fact that this one could have been calculated from."""
        missing = say("The fact {code} ({name}) is missing.", code=code, name=name)
        super().__init__(missing)
        self.code = code
        self.root: MissingFact = source.root if source else self
        if source:
            cause = say("It cannot be calculated either: {why}", why=source.root.messages)
            self.messages = (missing, cause)


@dataclass(slots=True, eq=False)
class Segment:
    period: Period
    year: Period
    facts: Facts
    situation: Situation
    measures: Mapping[str, q.Measure]
    vat_percent: Decimal
    climate: Climate

    share: Decimal  # The segment's part of its heating year.
    _values: dict[str, Decimal] = field(default_factory=dict)

    def net(self, price: Decimal, *, with_vat: bool) -> Decimal:
        return without_vat(price, self.vat_percent) if with_vat else price

    def meters(self) -> tuple[Decimal | None, ...]:
        if self.situation.meters_m3h is None:
            raise MissingFact("meters_m3h", q.BUILT_IN[q.METER_SIZE].name)
        return self.situation.meters_m3h

    def value(self, code: str) -> Decimal:
        """A quantity's value. Use is that of the whole period settled."""
        if code not in self._values:
            self._values[code] = self._value(code)
        return self._values[code]

    def _value(self, code: str) -> Decimal:
        measure = self.measures[code]
        if measure.source == "metered":
            return self.used(code, self.facts.period)
        if code in self.situation.numbers:
            return self.situation.numbers[code]
        if measure.terms:
            return self._derived(code, measure)
        if measure.source == "computed":
            return self._computed(code)
        if measure.default is None:
            raise MissingFact(code, measure.name)
        return measure.default

    def used(self, code: str, period: Period) -> Decimal:
        measure = self.measures[code]
        if measure.terms:
            return total_of(t.factor * self.used(t.quantity, period) for t in measure.terms)
        if code in self.facts.usage:
            return self.facts.usage[code].used(period, self.climate)
        if measure.default is None:
            raise MissingFact(code, measure.name)
        return ZERO

    def is_calculated(self, code: str, period: Period) -> bool:
        if terms := self.measures[code].terms:
            return any(self.is_calculated(term.quantity, period) for term in terms)
        return code in self.facts.usage and self.facts.usage[code].is_calculated(period)

    def _derived(self, code: str, measure: q.Measure) -> Decimal:
        try:
            result = total_of(term.factor * self.value(term.quantity) for term in measure.terms)
            divisor = self.value(measure.divided_by) if measure.divided_by else None
            if measure.multiplied_by:
                result *= self.value(measure.multiplied_by)
        except MissingFact as missing:
            if measure.default is not None:
                return measure.default
            if measure.source == "given":
                raise MissingFact(code, measure.name, missing) from None
            raise
        if divisor is None:
            return result
        if not divisor:
            raise Refusal(
                say(
                    "{code} cannot be found when {other} is 0.", code=code, other=measure.divided_by
                )
            )
        return result / divisor

    def _computed(self, code: str) -> Decimal:
        if code == q.METERS:
            return Decimal(len(self.meters()))
        if code == q.METER_SIZE:
            sizes = [size for size in self.meters() if size is not None]
            if not sizes or len(sizes) < len(self.meters()):
                raise MissingFact(code, self.measures[code].name)
            return max(sizes)
        if code == q.MONTH:
            return Decimal(self.period.start.month)
        if code == q.SITE_ENERGY:
            site = self.facts.site_energy_mwh
            return self.value(q.ENERGY) if site is None else site
        return self._mean_energy()

    def _mean_energy(self) -> Decimal:
        years = list(self.facts.previous_years_mwh)
        if missing := q.YEARS_IN_MEAN - len(years):
            stand_in = self.facts.budget_mwh
            if stand_in is None:
                stand_in = self.value(q.ENERGY) / self.climate.years(self.facts.period)
            years += [stand_in] * missing
        return total_of(years) / q.YEARS_IN_MEAN
