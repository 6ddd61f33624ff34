"""Charts as geometry. Across, everything is in percent, so a chart fits any width."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, pairwise
from math import ceil, floor
from typing import NamedTuple

HEIGHT, TOP, BASE = 200, 26, 178
AXIS_PERCENT = 9
# Told apart by lightness as well as hue, for grey print and colour-blind readers.
COLOURS = ("#0f5e6b", "#e0a458", "#9aa7ad")


class Series(NamedTuple):
    name: str
    values: Sequence[Decimal | None]
    colour: str = COLOURS[0]
    calculated: Sequence[bool] = ()


class Bar(NamedTuple):
    x: str
    y: str
    width: str
    height: str
    colour: str
    calculated: bool


def _round_step(span: Decimal) -> Decimal:
    magnitude = Decimal(10) ** (span / 5).adjusted()
    return next(n * magnitude for n in (1, 2, 5, 10) if 5 * n * magnitude >= span)


@dataclass(frozen=True)
class BarChart:
    title: str
    unit: str
    labels: Sequence[str]
    series: Sequence[Series]
    label_every: int = 1
    least_step: int = 0  # 1 for a chart of counts.
    height = HEIGHT

    @cached_property
    def _lines(self) -> list[Decimal]:
        """Round values for the grid, the last of them above the tallest bar."""
        tallest = max((v for s in self.series for v in s.values if v), default=Decimal(1))
        step = max(_round_step(tallest), Decimal(self.least_step))
        return [step * n for n in range(ceil(tallest / step) + 1)]

    def _height(self, value: Decimal) -> float:
        low, high = self._lines[0], self._lines[-1]
        return (BASE - TOP) * float((value - low) / (high - low))

    @property
    def _slot(self) -> float:
        return (100 - AXIS_PERCENT) / len(self.labels)

    def grid(self) -> list[tuple[str, Decimal]]:
        return [(f"{BASE - self._height(value):.1f}", value) for value in self._lines]

    def ticks(self) -> list[tuple[str, str]]:
        places = list(enumerate(self.labels))[:: self.label_every]
        return [(f"{AXIS_PERCENT + self._slot * (n + 0.5):.2f}%", label) for n, label in places]

    @cached_property
    def is_crowded(self) -> bool:
        """Whether a phone has room for only every other label."""
        return sum(len(label) for _x, label in self.ticks()) > 30

    def bars(self) -> list[Bar]:
        width = self._slot * 0.76 / len(self.series)
        bars = []
        for order, series in enumerate(self.series):
            for n, value in enumerate(series.values):
                if value is not None:
                    x = AXIS_PERCENT + self._slot * (n + 0.12) + order * width
                    height = self._height(value)
                    calculated = bool(series.calculated) and series.calculated[n]
                    geometry = f"{x:.2f}%", f"{BASE - height:.1f}", f"{width:.2f}%", f"{height:.1f}"
                    bars.append(Bar(*geometry, series.colour, calculated))
        return bars


class Stroke(NamedTuple):
    start: tuple[str, str]
    end: tuple[str, str]
    colour: str
    is_limit: bool


@dataclass(frozen=True)
class LineChart(BarChart):
    """The first series is measured, and the others are its limits. The scale need not reach 0."""

    @cached_property
    def _lines(self) -> list[Decimal]:
        values = [v for s in self.series for v in s.values if v is not None] or [Decimal(0)]
        low, high = min(values) - 1, max(values) + 1
        step = max(_round_step(high - low), Decimal(1))
        return [step * n for n in range(floor(low / step), ceil(high / step) + 1)]

    def bars(self) -> list[Bar]:
        return []

    def _at(self, place: float, value: Decimal) -> tuple[str, str]:
        return f"{AXIS_PERCENT + self._slot * place:.2f}%", f"{BASE - self._height(value):.1f}"

    def dots(self) -> list[tuple[str, str]]:
        values = enumerate(self.series[0].values)
        return [self._at(n + 0.5, value) for n, value in values if value is not None]

    def strokes(self) -> list[Stroke]:
        """A limit spans its own month, since the next may have another."""
        measured, *limits = self.series
        found = [
            Stroke(self._at(n, value), self._at(n + 1, value), limit.colour, True)
            for limit in limits
            for n, value in enumerate(limit.values)
            if value is not None
        ]
        return found + [
            Stroke(self._at(n + 0.5, a), self._at(n + 1.5, b), measured.colour, False)
            for n, (a, b) in enumerate(pairwise(measured.values))
            if a is not None and b is not None
        ]


class Course(NamedTuple):
    """A lying bar that is filled as far as the year has come."""

    name: str
    so_far: Decimal
    whole: Decimal
    width: str
    whole_width: str


def courses(values: Sequence[tuple[str, Decimal, Decimal]]) -> list[Course]:
    longest = max((whole for _name, _so_far, whole in values), default=0)
    return [
        Course(name, so_far, whole, f"{99 * so_far / longest:.1f}%", f"{99 * whole / longest:.1f}%")
        for name, so_far, whole in (values if longest else ())
    ]


class Fall(NamedTuple):
    """One bar of a lying waterfall. It starts where the one above ended."""

    x: str
    width: str
    start: str
    zero: str


def waterfall(steps: Sequence[Decimal]) -> list[Fall]:
    """A bar for each step, and one from 0 for their sum."""
    levels = [Decimal(0), *accumulate(steps)]
    low, span = min(levels), (max(levels) - min(levels)) or 1

    def at(level: Decimal) -> Decimal:
        return 1 + 98 * (level - low) / span

    return [
        Fall(
            f"{at(min(a, b)):.1f}%",
            f"{max(abs(at(b) - at(a)), Decimal('0.5')):.1f}%",
            f"{at(a):.1f}%",
            f"{at(levels[0]):.1f}%",
        )
        for a, b in (*pairwise(levels), (levels[0], levels[-1]))
    ]


class Comparison(NamedTuple):
    """One of a few lying bars."""

    name: str
    value: Decimal
    width: str
    colour: str


def comparisons(values: Sequence[tuple[str, Decimal | None]]) -> list[Comparison]:
    longest = max((value for _name, value in values if value), default=Decimal(1))
    return [
        Comparison(name, value, f"{100 * value / longest:.1f}%", colour)
        for (name, value), colour in zip(values, COLOURS, strict=False)
        if value is not None
    ]
