"""A property's use in a period, from all its meters."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from billing.metering.logs import Estimating, MeterLog, MeterTrouble, Point, Replaced
from billing.metering.models import Meter
from tariffs.engine import Period, Refusal, Register, say
from tariffs.engine.money import ONE, ZERO, rounded, total_of
from tariffs.engine.quantities import ENERGY, METER_DECIMALS, UNITS_PER_MWH, VOLUME


class Stretch(NamedTuple):
    """One meter between two boundaries, in its own unit."""

    log: MeterLog
    period: Period
    start: Point
    end: Point

    @property
    def replaced(self) -> Replaced | None:
        """A stretch has calculated use on all of its days, or on none."""
        return self.log.replaced_on(self.period.start)

    @property
    def used(self) -> Decimal:
        if replaced := self.replaced:
            places = METER_DECIMALS[self.log.meter.unit]
            return replaced.part(replaced.row.energy, self.period, places)
        return self.end.energy - self.start.energy

    @property
    def used_mwh(self) -> Decimal:
        return self.used / UNITS_PER_MWH[self.log.meter.unit]

    @property
    def volume_m3(self) -> Decimal | None:
        if replaced := self.replaced:
            water = replaced.row.volume_m3
            return None if water is None else replaced.part(water, self.period, 2)
        if self.start.volume_m3 is None or self.end.volume_m3 is None:
            return None
        used = self.end.volume_m3 - self.start.volume_m3
        return used if used >= 0 else None


@dataclass(frozen=True)
class Consumption:
    period: Period
    boundaries: Sequence[date]
    stretches: Sequence[Stretch]

    @property
    def heat(self) -> list[Stretch]:
        return [s for s in self.stretches if s.log.meter.role == Meter.Role.HEAT]

    @property
    def energy_mwh(self) -> Decimal:
        return total_of(stretch.used_mwh for stretch in self.heat)

    @property
    def volume_m3(self) -> Decimal | None:
        volumes = [s.volume_m3 for s in self.joined(()) if s.log.meter.role == Meter.Role.HEAT]
        return None if None in volumes or not volumes else total_of(filter(None, volumes))

    def registers(self) -> dict[str, Register]:
        """The use as the engine takes it, by quantity."""
        roles = {ENERGY, *(stretch.log.meter.role for stretch in self.stretches)}
        result = {}
        for role in roles:
            own = [s for s in self.stretches if s.log.meter.role == role]
            result[role] = self._register([(s, s.used_mwh) for s in own])
        volumes = [(s, used) for s in self.heat if (used := s.volume_m3) is not None]
        if volumes and len(volumes) == len(self.heat):
            result[VOLUME] = self._register(volumes)
        elif (volume := self.volume_m3) is not None:
            result[VOLUME] = Register.of(self.period, volume)
        return result

    def joined(self, boundaries: Collection[date]) -> Iterator[Stretch]:
        """The stretches, run together except at `boundaries`."""
        current: Stretch | None = None
        for stretch in self.stretches:
            is_cut = stretch.period.start in (*boundaries, *stretch.log.seams)
            if current and current.log is stretch.log and not is_cut:
                whole = Period(current.period.start, stretch.period.end)
                current = current._replace(period=whole, end=stretch.end)
                continue
            if current:
                yield current
            current = stretch
        if current:
            yield current

    def _register(self, used: list[tuple[Stretch, Decimal]]) -> Register:
        calculated = {s.period.start for s, _ in used if s.start.calculated}
        calculated.update(s.period.end for s, _ in used if s.end.calculated)
        values = {
            day: total_of(amount for s, amount in used if s.period.end <= day)
            for day in self.boundaries
        }
        return Register(values, frozenset(calculated))


def measure(
    logs: Iterable[MeterLog], period: Period, terms: Estimating, cuts: Iterable[date] = ()
) -> Consumption:
    """Read every meter at both ends of `period` and at `cuts`. Raises MeterTrouble."""
    boundaries = [part.start for part in period.split(cuts)] + [period.end]
    stretches: list[Stretch] = []
    for log in logs:
        if (in_place := log.in_place(period)) is None:
            continue
        start, end = log.point(in_place.start, terms), log.point(in_place.end, terms)
        log.check_rising(in_place)
        if end.energy < start.energy:
            below = say(
                "The value on {day} is below the {value} that was last settled on. "
                "Correct that settlement, or the reading.",
                day=in_place.end,
                value=log.shown(start.energy),
            )
            raise MeterTrouble(log.meter, below)
        parts = in_place.split([*boundaries, *log.seams])
        inner = [_between(log.point(part.start, terms), start, end) for part in parts[1:]]
        ends = pairwise([start, *inner, end])
        stretches += (Stretch(log, part, *pair) for part, pair in zip(parts, ends, strict=True))
    return Consumption(period, boundaries, stretches)


def _between(point: Point, start: Point, end: Point) -> Point:
    # An estimate that was settled on may have run ahead of the readings that followed it.
    energy = min(max(point.energy, start.energy), end.energy)
    return point if energy == point.energy else point._replace(energy=energy, calculated=True)


def energy_if_known(logs: Sequence[MeterLog], period: Period, terms: Estimating) -> Decimal | None:
    """The heat used in the whole of `period`, or None where the readings do not tell."""
    heat = [log for log in logs if log.meter.role == Meter.Role.HEAT]
    if period.without(filter(None, (log.in_place(period) for log in heat))):
        return None
    try:
        return measure(heat, period, terms).energy_mwh
    except Refusal:
        return None


def read_span(logs: Sequence[MeterLog], period: Period) -> Period | None:
    """The part of `period` from its first reading to its last."""
    days = [
        day
        for log in logs
        if log.meter.role == Meter.Role.HEAT
        for day in log.days[:1] + log.days[-1:]
    ]
    return period.clip(min(days), max(days)) if days else None


def monthly_mwh(
    logs: Sequence[MeterLog], period: Period, terms: Estimating, *, within_days: int = 10
) -> list[Decimal | None]:
    """Each month's heat, or None for a month whose ends are far from any reading."""
    return mwh_in_each(logs, period.months(), terms, within_days=within_days)


def mwh_in_each(
    logs: Sequence[MeterLog], spans: Sequence[Period], terms: Estimating, *, within_days: int = 10
) -> list[Decimal | None]:
    heat = [log for log in logs if log.meter.role == Meter.Role.HEAT]
    plain = heat[0].plain_energies() if len(heat) == 1 else {}
    per_mwh = UNITS_PER_MWH[heat[0].meter.unit] if plain else ONE
    first_day = min((log.days[0] for log in heat if log.days), default=date.max)
    result: list[Decimal | None] = []
    for span in spans:
        if span.start in plain and span.end in plain and plain[span.start] <= plain[span.end]:
            energy: Decimal | None = (plain[span.end] - plain[span.start]) / per_mwh
        elif (first_day - span.start).days > within_days:
            energy = None
        else:
            ends = (
                (log, day) for log in heat if (s := log.in_place(span)) for day in (s.start, s.end)
            )
            is_read = all(log.distance(day) <= within_days for log, day in ends)
            energy = energy_if_known(logs, span, terms) if is_read else None
        result.append(None if energy is None else max(rounded(energy, 6), ZERO))
    return result


class Used(NamedTuple):
    """The heat in a day, month or year, as far as it has been read."""

    period: Period
    read: Period | None = None  # None where there is no data yet.
    mwh: Decimal | None = None
    calculated: bool = False


def used_in(logs: Sequence[MeterLog], periods: Iterable[Period], terms: Estimating) -> list[Used]:
    """From the registers, never by adding up rounded days. Nothing is carried past the readings."""
    heat, result = [log for log in logs if log.meter.role == Meter.Role.HEAT], []
    for period in periods:
        try:
            read = read_span(heat, period)
            stretches = measure(heat, read, terms).stretches if read else ()
        except MeterTrouble:
            stretches = ()
        calculated = any(s.start.calculated or s.end.calculated or s.replaced for s in stretches)
        mwh = total_of(stretch.used_mwh for stretch in stretches)
        result.append(Used(period, read, mwh, calculated) if stretches else Used(period))
    return result
