"""Bar charts as geometry. Across, everything is in percent, so a chart fits any width."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

HEIGHT, TOP, BASE = 170, 18, 148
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
    height = HEIGHT

    @property
    def _step(self) -> Decimal:
        """A round distance between grid lines, of which four reach the tallest bar."""
        tallest = max((v for s in self.series for v in s.values if v), default=Decimal(1))
        magnitude = Decimal(10) ** (tallest / 4).adjusted()
        return next(n * magnitude for n in (1, 2, 5, 10) if 4 * n * magnitude >= tallest)

    @property
    def _slot(self) -> float:
        return (100 - AXIS_PERCENT) / len(self.labels)

    def grid(self) -> list[tuple[str, Decimal]]:
        return [(f"{BASE - (BASE - TOP) * n / 4:.1f}", self._step * n) for n in range(5)]

    def ticks(self) -> list[tuple[str, str]]:
        places = list(enumerate(self.labels))[:: self.label_every]
        return [(f"{AXIS_PERCENT + self._slot * (n + 0.5):.2f}%", label) for n, label in places]

    def bars(self) -> list[Bar]:
        width, top = self._slot * 0.76 / len(self.series), 4 * self._step
        bars = []
        for order, series in enumerate(self.series):
            for n, value in enumerate(series.values):
                if value is not None:
                    x = AXIS_PERCENT + self._slot * (n + 0.12) + order * width
                    height = (BASE - TOP) * float(value / top)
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
