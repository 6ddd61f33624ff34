"""A utility's tariff: its dated versions, each with its rules."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from tariffs.engine.charges import Charge
from tariffs.engine.conditions import Rule, When
from tariffs.engine.facts import Situation
from tariffs.engine.incentives import Incentive
from tariffs.engine.limits import Limit
from tariffs.engine.period import ONE_DAY, Period, heating_years, unless_endless
from tariffs.engine.quantities import BUILT_IN, MONTH, Measure, Quantity
from tariffs.engine.replacements import incentives_with_heirs, limits_with_heirs
from tariffs.engine.text import Label, Refusal, say
from tariffs.engine.weather import Climate


class NoTariff(Refusal):
    def __init__(self, day: date) -> None:
        super().__init__(say("No tariff is in force on {day}.", day=day))


class Selection(NamedTuple):
    charges: list[Charge]
    incentives: list[Incentive]
    limits: list[Limit]
    dated: list[When]


@dataclass(frozen=True, kw_only=True)
class Version:
    """One price sheet (takstblad). It holds until the next starts, or through `valid_to`."""

    name: str
    valid_from: date
    valid_to: date | None = None
    vat_percent: Decimal = Decimal(25)
    note: str = ""
    quantities: tuple[Quantity, ...] = ()
    charges: tuple[Charge, ...] = ()
    incentives: tuple[Incentive, ...] = ()
    limits: tuple[Limit, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "valid_to", unless_endless(self.valid_to))

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return BUILT_IN | {own.code: Measure.of(own) for own in self.quantities}

    @property
    def rules(self) -> Iterator[Rule]:
        yield from self.charges
        yield from self.incentives
        yield from self.limits

    @cached_property
    def as_applied(self) -> "Version":
        """With each replacing charge in the incentives and limits whose place it takes."""
        return replace(
            self,
            incentives=incentives_with_heirs(self.incentives, self.charges, self.measures),
            limits=limits_with_heirs(self.limits, self.charges),
        )

    @cached_property
    def on_all_days(self) -> "Version":
        return replace(self, valid_from=date.min, valid_to=None)

    def selected(self, situation: Situation, kinds: tuple[str, ...]) -> Selection:
        """The rules that fit the category and options. Most customers share a few selections."""
        key = (situation.category, kinds, *situation.options)
        if key not in self._selections:
            charges = [c for c in self.charges if c.kind in kinds and c.when.selects(situation)]
            incentives = [
                rule for rule in self.as_applied.incentives if rule.when.selects(situation)
            ]
            limits = [rule for rule in self.as_applied.limits if rule.when.selects(situation)]
            dated = [rule.when for rule in (*charges, *incentives, *limits) if rule.when.is_dated]
            self._selections[key] = Selection(charges, incentives, limits, dated)
        return self._selections[key]

    @cached_property
    def _selections(self) -> dict[tuple[object, ...], Selection]:
        return {}

    @cached_property
    def quantities_used(self) -> frozenset[str]:
        """Every quantity that some rule reads."""
        return frozenset(self.quantities_read_by(self.rules))

    def quantities_read_by(self, rules: Iterable[Rule]) -> set[str]:
        todo = []
        for rule in rules:
            fields = ("quantity", "band_by", "shift_by", "of_quantity")
            todo += [rule.when.compare, *(getattr(rule, name, "") for name in fields)]
        found = set()
        while todo:
            if (code := todo.pop()) and code not in found:
                found.add(code)
                todo += self.measures[code].sources
        return found


@dataclass(frozen=True, kw_only=True)
class Tariff:
    # By start date. Of two that start on the same day, the later one holds.
    versions: tuple[Version, ...]
    categories: Mapping[str, Label]
    options: Mapping[str, Label] = field(default_factory=dict)
    climate: Climate = field(default_factory=Climate)

    def version_on(self, day: date) -> Version:
        for version in reversed(self.versions):
            if version.valid_from <= day:
                if version.valid_to is None or day <= version.valid_to:
                    return version
                break
        raise NoTariff(day)

    def cuts(self, period: Period) -> list[date]:
        """The days inside `period` on which prices change for everybody."""
        key = period.start, period.end
        if key not in self._cuts:
            days = {year.start for year in heating_years(period, self.climate.year_start_month)}
            for version in self.versions:
                days.add(version.valid_from)
                if version.valid_to:
                    days.add(version.valid_to + ONE_DAY)
            for part in period.split(days):
                if MONTH in self.version_on(part.start).quantities_used:
                    days.update(month.start for month in part.months())
            self._cuts[key] = [day for day in days if period.start < day < period.end]
        return self._cuts[key]

    @cached_property
    def _cuts(self) -> dict[tuple[date, date], list[date]]:
        return {}

    def only(self, version: Version) -> "Tariff":
        """The tariff as if `version` held on all days, for comparing versions."""
        return replace(self, versions=(version.on_all_days,))

    def uses(self, quantity: str) -> bool:
        return any(quantity in version.quantities_used for version in self.versions)

    @cached_property
    def asks_for_supply(self) -> bool:
        """Whether some rule ends when the property gets district heat."""
        return any(r.when.until_supplied for version in self.versions for r in version.rules)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """The quantities of all versions, for checking facts that outlive one version."""
        return BUILT_IN | {c: m for version in self.versions for c, m in version.measures.items()}
