"""Bar charts as geometry. Across, everything is in percent, so a chart fits any width."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from math import ceil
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
        magnitude = Decimal(10) ** (tallest / 5).adjusted()
        step = next(n * magnitude for n in (1, 2, 5, 10) if 5 * n * magnitude >= tallest)
        step = max(step, Decimal(self.least_step))
        return [step * n for n in range(ceil(tallest / step) + 1)]

    def _height(self, value: Decimal) -> float:
        return (BASE - TOP) * float(value / self._lines[-1])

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
