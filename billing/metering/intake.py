"""Takes in readings: plausible ones are accepted, and the rest wait for review."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from django.db import connection
from django.db.models import OuterRef, Subquery

from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample, doubt_about, step_doubt
from tariffs.common.bulk import insert_rows
from tariffs.common.voices import in_all_languages
from tariffs.engine.text import Label, Message, say

FURTHEST_AHEAD = timedelta(days=31)
GIVES_WAY = (Reading.Source.ESTIMATE, Reading.Source.CUSTOMER)  # To what the meter itself says.
_MIDNIGHT = datetime.min.replace(tzinfo=UTC)
_FIGURES = Sample._fields[1:-1]
ACCEPTED, REVIEW, REJECTED = (str(status) for status in Reading.Status.values)


class Incoming(NamedTuple):
    sample: Sample  # Its energy is in the meter's unit.
    at: datetime | None = None
    row: int = 0
    flags: str = ""  # Faults that the meter itself reports.


class _Stored(NamedTuple):
    pk: int
    status: str
    at: datetime | None
    doubt: dict[str, str] | None
    sample: Sample


@dataclass
class Outcome:
    stored: int = 0
    known: int = 0
    later_that_day: int = 0
    doubted: list[tuple[Meter, Incoming, Message | Label]] = field(default_factory=list)
    accepted: list[tuple[int, Incoming]] = field(default_factory=list)
    for_review: list[Reading] = field(default_factory=list)
    superseded: list[int] = field(default_factory=list)


def take_in(incoming: Mapping[Meter, list[Incoming]], *, today: date) -> Outcome:
    """Taking in the same readings again changes nothing."""
    days = [reading.sample.day for readings in incoming.values() for reading in readings]
    stored = _stored_around([meter.pk for meter in incoming], min(days), max(days))
    outcome = Outcome()
    for meter, readings in incoming.items():
        readings.sort(key=lambda reading: (reading.sample.day, reading.at or _MIDNIGHT))
        _Intake(meter, stored[meter.pk], outcome, today).take(readings)
    Reading.objects.filter(pk__in=outcome.superseded).update(status=REJECTED)
    moment = connection.ops.adapt_datetimefield_value
    insert_rows(
        Reading,
        ("meter_id", "status", "read_at", *Sample._fields),
        (
            (meter_id, ACCEPTED, at and moment(at), *[v if v is None else str(v) for v in sample])
            for meter_id, (sample, at, _row, _flags) in outcome.accepted
        ),
    )
    Reading.objects.bulk_create(outcome.for_review)
    outcome.stored = len(outcome.accepted)
    return outcome


def _stored_around(meter_ids: Sequence[int], first: date, last: date) -> dict[int, list[_Stored]]:
    """The readings from `first` through `last`, and the nearest accepted one on each side."""
    own = Reading.objects.filter(meter=OuterRef("pk"), status=ACCEPTED).values("pk")
    meters = Meter.objects.filter(pk__in=meter_ids)
    sides = meters.values_list(
        Subquery(own.filter(day__lt=first).order_by("-day")[:1]),
        Subquery(own.filter(day__gt=last).order_by("day")[:1]),
    )
    result: dict[int, list[_Stored]] = defaultdict(list)
    for readings in (
        Reading.objects.filter(pk__in=[pk for pair in sides for pk in pair if pk]),
        Reading.objects.filter(meter_id__in=meter_ids, day__range=(first, last)),
    ):
        rows = readings.values_list("meter_id", "pk", "status", "read_at", "doubt", *Sample._fields)
        for meter_id, pk, status, at, doubt, *values in rows.order_by():
            result[meter_id].append(_Stored(pk, status, at, doubt, Sample(*values)))
    return result


def _agree(a: Sample, b: Sample) -> bool:
    return all(x is None or y is None or x == y for x, y in zip(a[:-1], b[:-1], strict=True))


class _Intake:
    """One meter's new readings, judged against those it has."""

    def __init__(self, meter: Meter, stored: list[_Stored], outcome: Outcome, today: date) -> None:
        self.meter, self.outcome, self.today = meter, outcome, today
        self.accepted = {row.sample.day: row for row in stored if row.status == ACCEPTED}
        self.days = sorted(self.accepted)
        self.others: dict[date, list[_Stored]] = defaultdict(list)
        for row in stored:
            if row.status != ACCEPTED:
                self.others[row.sample.day].append(row)
        self.latest: Incoming | None = None  # The last new reading that was accepted.

    def take(self, readings: list[Incoming]) -> None:
        for index, reading in enumerate(readings):
            day = reading.sample.day
            if self.latest and self.latest.sample.day == day:
                rival = _Stored(0, ACCEPTED, self.latest.at, None, self.latest.sample)
                is_new = not self._seen_before(reading) and self._beats(reading, rival)
            elif day in self.accepted:
                stored = self.accepted[day]
                same = stored.at == reading.at and _agree(stored.sample, reading.sample)
                is_new = (same or not self._seen_before(reading)) and self._beats(reading, stored)
            else:
                is_new = not self._seen_before(reading)
            if not is_new:
                continue
            if doubt := self._doubt(reading, readings[index + 1 : index + 3]):
                self._review(reading, doubt)
            else:
                self._accept(reading)

    def _seen_before(self, reading: Incoming) -> bool:
        """Whether it is in review already, or was rejected."""
        for row in self.others.get(reading.sample.day, ()):
            if row.sample[:-1] == reading.sample[:-1]:
                if row.status == REVIEW and row.doubt:
                    doubt = Label(row.doubt["da"], row.doubt["en"])
                    self.outcome.doubted.append((self.meter, reading, doubt))
                else:
                    self.outcome.known += 1
                return True
        return False

    def _beats(self, reading: Incoming, rival: _Stored) -> bool:
        """A day has one reading: the one nearest its start."""
        if rival.sample.source in GIVES_WAY and reading.sample.source == Reading.Source.IMPORT:
            return True
        if reading.at != rival.at:
            is_earlier = (reading.at or _MIDNIGHT) < (rival.at or _MIDNIGHT)
            self.outcome.later_that_day += not is_earlier
            return is_earlier
        if not _agree(reading.sample, rival.sample):
            conflict = say(
                "There is another reading for {day}: {energy} {unit}.",
                day=rival.sample.day,
                energy=rival.sample.energy,
                unit=self.meter.unit,
            )
            self._review(reading, conflict)
            return False
        added = {
            name: value
            for name in _FIGURES
            if getattr(rival.sample, name) is None
            and (value := getattr(reading.sample, name)) is not None
        }
        if added and rival.pk:
            Reading.objects.filter(pk=rival.pk).update(**added)
        elif added and self.latest:
            self.latest = self.latest._replace(sample=rival.sample._replace(**added))
            self.outcome.accepted[-1] = (self.meter.pk, self.latest)
        self.outcome.known += 1
        return False

    def _doubt(self, reading: Incoming, following: list[Incoming]) -> Message | None:
        sample, meter = reading.sample, self.meter
        if reading.flags:
            return say("The meter reports a fault: {flags}.", flags=reading.flags)
        if sample.day > self.today + FURTHEST_AHEAD:
            return say("{day} is in the future.", day=sample.day)
        before, after = self._neighbours(sample.day)
        if doubt := doubt_about(meter, sample, before, after):
            return doubt
        # One figure too high would otherwise make every right one after it look like a fall.
        if before and len(following) == 2 and following[0].sample.energy < sample.energy:
            later = [r.sample for r in following if r.sample.day > sample.day]
            falls = [step_doubt(meter, sample, other) for other in later]
            if (
                len(later) == 2
                and all(falls)
                and not any(step_doubt(meter, before, s) for s in later)
            ):
                return falls[0]
        return None

    def _neighbours(self, day: date) -> tuple[Sample | None, Sample | None]:
        before = self.latest.sample if self.latest else None
        if not self.days:
            return before, None
        index = bisect_left(self.days, day)
        if index and (before is None or before.day < self.days[index - 1]):
            before = self.accepted[self.days[index - 1]].sample
        later = [other for other in self.days[index : index + 2] if other > day]
        return before, self.accepted[later[0]].sample if later else None

    def _accept(self, reading: Incoming) -> None:
        day = reading.sample.day
        self.latest = reading
        self.outcome.accepted.append((self.meter.pk, reading))
        if day in self.accepted:
            self.outcome.superseded.append(self.accepted[day].pk)
        if day in self.others:  # A corrected file settles the doubt about that day.
            self.outcome.superseded += (row.pk for row in self.others[day] if row.pk)

    def _review(self, reading: Incoming, doubt: Message) -> None:
        texts = in_all_languages(doubt)
        self.outcome.doubted.append((self.meter, reading, doubt))
        self.others[reading.sample.day].append(
            _Stored(0, REVIEW, reading.at, texts, reading.sample)
        )
        self.outcome.for_review.append(
            Reading(
                meter=self.meter,
                status=REVIEW,
                read_at=reading.at,
                doubt=texts,
                **reading.sample._asdict(),
            )
        )
