"""One meter's readings, and from them its value on any day."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from billing.metering import registers
from billing.metering.models import CalculatedUse, Meter, Reading
from billing.metering.registers import Sample
from billing.metering.thinning import LeftOut
from tariffs.engine import Climate, Period, Refusal, say
from tariffs.engine.money import ZERO, rounded
from tariffs.engine.period import ONE_DAY
from tariffs.engine.quantities import METER_DECIMALS
from tariffs.engine.text import Label, Message

PACE_DAYS = timedelta(days=400)  # Readings this close to the last one set the pace of an estimate.


@dataclass(frozen=True)
class Estimating:
    """A utility's terms for days that have no reading."""

    climate: Climate
    max_carry_days: int
    max_gap_days: int
    price_days: Collection[date] = ()


class Point(NamedTuple):
    energy: Decimal
    volume_m3: Decimal | None
    calculated: bool = False
    carried: bool = False  # Calculated past the last reading, so a real one may still come.


class MeterTrouble(Refusal):
    def __init__(self, meter: Meter, cause: object) -> None:
        super().__init__(say("Meter {meter}: {cause}", meter=meter.meter_no, cause=cause))
        self.meter = meter


class NoReading(MeterTrouble):
    def __init__(self, meter: Meter, day: date, cause: Message) -> None:
        super().__init__(meter, cause)
        self.day = day


class Replaced(NamedTuple):
    """A calculated use, which is spread over its days by the weather."""

    row: CalculatedUse
    climate: Climate

    def part(self, whole: Decimal, period: Period, places: int) -> Decimal:
        """For some of its days. The parts add up exactly."""
        span = self.row.period

        def until(day: date) -> Decimal:
            if day in (span.start, span.end):
                return whole if day == span.end else ZERO
            share = self.climate.share(Period(span.start, day)) / self.climate.share(span)
            return min(rounded(whole * share, places), whole)

        return until(period.end) - until(period.start)


@dataclass
class MeterLog:
    meter: Meter
    samples: Sequence[Sample] = ()  # Accepted readings, oldest first.
    in_review: Mapping[date, Label] = field(default_factory=dict)  # The doubt about each.
    # What settlements were billed on. These win, so that each period starts where the last ended.
    settled: Mapping[date, Point] = field(default_factory=dict)
    # With this, `samples` and `days` lack readings from steady runs, though never the first or the
    # last. Call `serve` or `fill` before using them. The methods do so themselves.
    left_out: LeftOut | None = None
    replaced: Sequence[Replaced] = ()

    def replaced_on(self, day: date) -> Replaced | None:
        for replaced in self.replaced:
            if day in replaced.row.period:
                return replaced
        return None

    @property
    def seams(self) -> list[date]:
        """Where calculated use begins and ends."""
        return [day for row, _ in self.replaced for day in (row.period.start, row.period.end)]

    def serve(self, *days: date) -> None:
        """Make sure that each day has its reading, or else the nearest on both sides."""
        if self.left_out and any(map(self.left_out.hides, days)):
            self.fill()

    def fill(self) -> None:
        if self.left_out:
            self.samples, self.left_out = self.left_out.load_all(), None
            for name in ("days", "_totals"):
                vars(self).pop(name, None)

    @cached_property
    def days(self) -> list[date]:
        return [sample.day for sample in self.samples]

    @cached_property
    def _totals(self) -> list[Decimal]:
        """The energy register as if it never started over. A real fall stays a fall."""
        totals = [sample.energy for sample in self.samples]
        if totals == sorted(totals):
            return totals
        del totals[1:]
        for before, after in zip(self.samples, self.samples[1:], strict=False):
            used = registers.advance(self.meter, before.energy, after.energy)
            totals.append(totals[-1] + (after.energy - before.energy if used is None else used))
        return totals

    def plain_energies(self) -> dict[date, Decimal]:
        """What `point` gives for the days that are read. Empty if anything could raise a doubt."""
        if self.in_review or self.replaced or self._totals != sorted(self._totals):
            return {}
        settled = {day: self._continued(day).energy for day in self.settled}
        first, last = self.meter.installed_on or date.min, self.meter.removed_on or date.max
        read = zip(self.days, self._totals, strict=True)
        return {day: settled.get(day, energy) for day, energy in read if first <= day <= last}

    def as_of(self, day: date) -> "MeterLog":
        """Without what was read or settled for later days."""
        self.serve(day)
        samples = [sample for sample in self.samples if sample.day <= day]
        left_out = self.left_out and self.left_out.until(day)
        settled = {at: point for at, point in self.settled.items() if at <= day}
        return replace(self, samples=samples, settled=settled, in_review={}, left_out=left_out)

    def is_below(self, day: date) -> bool:
        """Whether the first reading after `day` shows less than was settled on that day."""
        self.serve(day)
        index = bisect_left(self.days, day)
        return index < len(self.days) and self._totals[index] < self._continued(day).energy

    def in_place(self, period: Period) -> Period | None:
        return period.clip(self.meter.installed_on, self.meter.removed_on)

    def shown(self, energy: Decimal) -> Decimal:
        """A point's energy as the meter displays it."""
        full = registers.capacity(self.meter)
        return energy % full if full else energy

    def distance(self, day: date) -> int:
        """Days to the nearest reading."""
        self.serve(day)
        index = bisect_left(self.days, day)
        near = self.days[max(index - 1, 0) : index + 1]
        return min((abs((other - day).days) for other in near), default=10**6)

    def check_rising(self, period: Period) -> None:
        """A fall is never left out, so any log can tell."""
        first = max(bisect_left(self.days, period.start + ONE_DAY) - 1, 0)
        last = min(bisect_left(self.days, period.end), len(self.days) - 1)
        for index in range(first, last):
            if self._totals[index + 1] < self._totals[index]:
                fall = registers.falling(self.meter, self.samples[index], self.samples[index + 1])
                raise MeterTrouble(self.meter, fall)

    def point(self, day: date, terms: Estimating) -> Point:
        """The registers at the start of `day`: as settled, as read, or by degree days."""
        if day in self.settled:
            return self._continued(day)
        if (replaced := self.replaced_on(day)) and replaced.row.first_day < day:
            try:
                return self._point_read(day, terms)
            except MeterTrouble:  # Nothing is billed by it, so it need not hold a bill.
                return self.point(replaced.row.first_day, terms)._replace(calculated=True)
        return self._point_read(day, terms)

    def _point_read(self, day: date, terms: Estimating) -> Point:
        self.serve(day)
        index = bisect_left(self.days, day)
        if index < len(self.days) and self.days[index] == day:
            self._check_no_review(day, day)
            return self._read(index)
        # Some meters stamp the turn of the year as 31 December.
        if (
            index
            and self.days[index - 1] == day - ONE_DAY
            and (day.day == 1 or day in terms.price_days)
        ):
            self._check_no_review(day - ONE_DAY, day)
            return self._read(index - 1)
        reach = timedelta(days=terms.max_gap_days)
        self._check_no_review(
            self.days[index - 1] if index else day - reach,
            self.days[index] if index < len(self.days) else day + reach,
        )
        inside = 0 < index < len(self.days)
        if self.distance(day) > (terms.max_gap_days if inside else terms.max_carry_days):
            raise self._missing(day, index)
        return self.estimate(day, terms.climate)

    def pace_setters(self, day: date) -> tuple[int, int]:
        """The indexes of the two readings that an estimate for `day` goes by."""
        self._serve_pace(day)
        index, count = bisect_left(self.days, day), len(self.days)
        if count < 2:
            raise self._missing(day, index)
        first, last = index - 1, index
        if index == count:
            first, last = (
                min(bisect_left(self.days, self.days[-1] - PACE_DAYS), count - 2),
                count - 1,
            )
        elif index == 0:
            first, last = 0, max(bisect_left(self.days, self.days[0] + PACE_DAYS) - 1, 1)
        return first, last

    def _serve_pace(self, day: date) -> None:
        if not (self.left_out and self.days):
            return
        if day > self.days[-1]:
            self.serve(self.days[-1] - PACE_DAYS)
        elif day <= self.days[0]:
            self.serve(self.days[0] + PACE_DAYS - ONE_DAY)
        else:
            self.serve(day, *[day - ONE_DAY] * (day in self.days))

    def estimate(self, day: date, climate: Climate) -> Point:
        """The value by degree days, however far the readings are."""
        first, last = self.pace_setters(day)
        start, basis = self.days[first], Period(self.days[first], self.days[last])
        self.check_rising(basis)
        part = climate.share(Period(min(start, day), max(start, day))) / climate.share(basis)
        part = part if day > start else -part
        a, b = self._read(first), self._read(last)
        volume = None
        if a.volume_m3 is not None and b.volume_m3 is not None and a.volume_m3 <= b.volume_m3:
            volume = _along(a.volume_m3, b.volume_m3, part, 2)
        energy = _along(a.energy, b.energy, part, METER_DECIMALS[self.meter.unit])
        return Point(energy, volume, calculated=True, carried=day > self.days[-1])

    def _read(self, index: int) -> Point:
        sample = self.samples[index]
        return Point(
            self._totals[index], sample.volume_m3, sample.source == Reading.Source.ESTIMATE
        )

    def _continued(self, day: date) -> Point:
        point, full = self.settled[day], registers.capacity(self.meter)
        if not (full and self.days):
            return point
        self.serve(day)
        near = self._totals[max(bisect_left(self.days, day + ONE_DAY) - 1, 0)]
        return point._replace(energy=point.energy + round((near - point.energy) / full) * full)

    def _check_no_review(self, first: date, last: date) -> None:
        for day, doubt in self.in_review.items():
            if first <= day <= last:
                cause = say("The reading of {day} awaits review. {doubt}", day=day, doubt=doubt)
                raise MeterTrouble(self.meter, cause)

    def _missing(self, day: date, index: int) -> NoReading:
        near = self.days[max(index - 1, 0) : index + 1]
        if not near:
            return NoReading(self.meter, day, say("There is no reading near {day}.", day=day))
        nearest = min(near, key=lambda other: abs(other - day))
        cause = say(
            "There is no reading for {day}. The nearest is of {near}.", day=day, near=nearest
        )
        return NoReading(self.meter, day, cause)


def _along(a: Decimal, b: Decimal, part: Decimal, places: int) -> Decimal:
    """`part` of the way from a to b. Rounding never takes it past either, or under zero."""
    value = rounded(a + (b - a) * part, places)
    if part < 0:
        return max(min(value, a), ZERO)
    return max(value, b) if part > 1 else min(max(value, a), b)
