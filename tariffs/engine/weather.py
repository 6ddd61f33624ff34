"""Degree days (graddage): how a year's heat is spread over its days."""

from calendar import monthrange
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import wraps
from typing import Any, TypeVar, cast

from tariffs.engine.money import ONE, ZERO, total_of
from tariffs.engine.period import Period, heating_years

# January to December, base 17 °C: the 2023-25 mean of three areas, computed from DMI's open
# temperatures (CC BY 4.0). It is not an official normal year.
DEFAULT_DEGREE_DAYS = tuple(map(Decimal, (441, 383, 377, 272, 141, 66, 33, 30, 67, 204, 339, 383)))
DEFAULT_BASE_PERCENT = Decimal(30)


F = TypeVar("F", bound=Callable[..., Any])


def _remembered(method: F) -> F:
    """A run asks about the same few periods for every customer."""

    @wraps(method)
    def remembering(climate: "Climate", period: Period, **how: bool) -> Any:
        key = (method, period.start, period.end, how.get("normal", False))
        if key not in climate._known:
            climate._known[key] = method(climate, period, **how)
        return climate._known[key]

    return cast(F, remembering)


@dataclass(frozen=True)
class Climate:
    normal: tuple[Decimal, ...] = DEFAULT_DEGREE_DAYS
    base_share: Decimal = DEFAULT_BASE_PERCENT / 100  # Use that ignores the weather (GUF).
    actual: Mapping[date, Decimal] = field(default_factory=dict)  # By the month's first day.
    year_start_month: int = 1
    _known: dict[tuple[object, ...], Any] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @_remembered
    def degree_days(self, period: Period, *, normal: bool = False) -> Decimal:
        """A month without an actual figure counts as normal."""
        result = ZERO
        for part in period.months():
            first = part.start.replace(day=1)
            whole = self.normal[first.month - 1]
            if not normal:
                whole = self.actual.get(first, whole)
            result += whole * part.days / monthrange(first.year, first.month)[1]
        return result

    @_remembered
    def has_actual(self, period: Period) -> bool:
        return any(part.start.replace(day=1) in self.actual for part in period.months())

    @_remembered
    def share(self, period: Period, *, normal: bool = False) -> Decimal:
        """The part of a normal year's heat that is expected in `period`."""
        weather = self.degree_days(period, normal=normal) / total_of(self.normal)
        return self.base_share * self.years(period) + (ONE - self.base_share) * weather

    @_remembered
    def years(self, period: Period) -> Decimal:
        """The length of `period`, each day counting as a 365th or 366th of its heating year."""
        return total_of(
            Decimal(shared.days) / year.days
            for year in heating_years(period, self.year_start_month)
            if (shared := period.overlap(year))
        )

    def corrected(self, energy: Decimal, period: Period) -> Decimal:
        """What the use in `period` would have been in normal weather."""
        actual = self.degree_days(period)
        if not actual:
            return energy
        base = self.base_share * self.years(period) / self.share(period, normal=True)
        return energy * (base + (ONE - base) * self.degree_days(period, normal=True) / actual)

    def yearly(self, energy: Decimal, period: Period) -> Decimal:
        """The use in a whole normal year that `energy` in `period` points to."""
        return self.corrected(energy, period) / self.share(period, normal=True)
