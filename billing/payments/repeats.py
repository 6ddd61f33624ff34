"""Which lines of a file are stored already. No stored line stands for two lines of one file."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

from django.db.models import Q

from billing.invoicing.models import Document
from billing.payments.formats.reported import NO_DAY
from billing.payments.models import BankLine
from billing.payments.sightings import Sighting, Verdict, compare, has_own_reference
from tariffs.models import Utility

NEAR = timedelta(days=5)  # Two files can date one payment a long weekend apart.
KEPT_SIGHTINGS = 8
MOST_MOVES = 100


@dataclass
class Arrival:
    """A line of the file, not saved."""

    line: BankLine
    sighting: Sighting
    document: Document | None
    known_as: BankLine | None = None
    resembles: BankLine | None = None
    is_its_own: bool = False  # `known_as` was taken for a repeat, and is none.


def _day(line: BankLine) -> date:
    return line.booked_on or line.day


def _sightings(line: BankLine) -> list[Sighting]:
    return [Sighting(**values) for values in line.sightings]


def _name(line: BankLine) -> str:
    """What the line says that it pays."""
    return line.payment_id or line.collection


def _stored_near(utility: Utility, arrivals: Sequence[Arrival]) -> list[BankLine]:
    days = {_day(arrival.line) for arrival in arrivals} - {NO_DAY}
    span = (min(days) - NEAR, max(days) + NEAR) if days else (NO_DAY, NO_DAY)
    lines = utility.bank_lines.order_by("pk")
    near = Q(booked_on__range=span) | Q(booked_on=NO_DAY) | Q(booked_on=None, day__range=span)
    found = {line.pk: line for line in lines.filter(near)}
    marks = iter({arrival.line.fingerprint for arrival in arrivals})
    while batch := list(islice(marks, 500)):
        for line in lines.filter(booked_on=None, fingerprint__in=batch):
            found.setdefault(line.pk, line)
    return list(found.values())


def _without_sightings(new: BankLine, old: BankLine) -> Verdict:
    """For a line from 0.1.0, an anonymised one, or a part that staff split off."""
    if new.bank_reference and old.bank_reference:
        if new.bank_reference == old.bank_reference:
            return Verdict.SAME if new.fingerprint == old.fingerprint else Verdict.UNSURE
        return Verdict.UNSURE if old.bank_reference in str(new.sightings) else Verdict.OTHER
    if new.fingerprint == old.fingerprint:
        is_same = _name(new) or set(old.text.split()) <= set(new.text.split())
        return Verdict.SAME if is_same else Verdict.UNSURE
    return Verdict.UNSURE if _day(new) == _day(old) else Verdict.OTHER


def _verdict(arrival: Arrival, old: BankLine) -> Verdict:
    new, sighting, seen = arrival.line, arrival.sighting, _sightings(old)
    if sighting in seen:  # Whatever staff have mended since.
        return Verdict.SAME
    events = {new.event, old.event} - {BankLine.Event.PAYMENT, BankLine.Event.OTHER}
    if (events and new.event != old.event) or new.amount != old.amount:
        return Verdict.OTHER
    if new.collection and old.collection and new.collection != old.collection:
        return Verdict.OTHER
    is_named_alike = _name(new) == _name(old)
    if is_named_alike and new.collection.startswith("0211"):  # It is carried out only once.
        return Verdict.SAME if _day(new) == _day(old) else Verdict.UNSURE
    if not seen:
        verdict = _without_sightings(new, old)
    else:
        verdicts = {compare(sighting, other) for other in seen}
        # What one file proves outweighs what another leaves open.
        order = (Verdict.SAME, Verdict.OTHER, Verdict.UNSURE, Verdict.ALIKE)
        verdict = next(verdict for verdict in order if verdict in verdicts)
    wordings = {other.text for other in seen if other.source == sighting.source}
    is_one_kind = bool(wordings)
    is_reworded = is_one_kind and sighting.text not in wordings
    if verdict is Verdict.UNSURE and is_reworded and not (_name(new) and is_named_alike):
        return Verdict.OTHER
    if seen and _day(new) != _day(old):
        if verdict is Verdict.SAME and has_own_reference(sighting) and not is_one_kind:
            return verdict if is_named_alike else Verdict.UNSURE
        shares_a_day = any(set(sighting.days) & set(other.days) for other in seen)
        is_close = (shares_a_day and not is_one_kind) or NO_DAY in (_day(new), _day(old))
        if not (is_close or (verdict is Verdict.SAME and has_own_reference(sighting))):
            return Verdict.OTHER
        verdict = min(verdict, Verdict.UNSURE)
    if new.customer_id and old.customer_id not in (None, new.customer_id) and not is_named_alike:
        return verdict if verdict is Verdict.SAME and not _name(old) else Verdict.OTHER
    if any(line.collection.startswith("0211") for line in (new, old)) and not is_named_alike:
        # A collection is never paid with a slip, but the bank shows Betalingsservice's sum.
        return Verdict.OTHER if _name(new) and _name(old) else min(verdict, Verdict.UNSURE)
    if is_named_alike or verdict is not Verdict.ALIKE:
        if new.payment_id and old.payment_id and not is_named_alike and old.customer_id:
            return Verdict.OTHER if new.customer_id else verdict
        return verdict
    return Verdict.OTHER if new.payment_id and old.payment_id else Verdict.UNSURE


class _Stored:
    """Finds the few lines that an arrival can be, also among thousands with one amount."""

    def __init__(self, lines: Sequence[BankLine]) -> None:
        self.lines = lines
        self._by: dict[object, list[BankLine]] = defaultdict(list)
        # An original comes before what may be its repeat.
        for line in sorted(lines, key=lambda line: line.repeats_id is not None):
            for key in {("any", line.amount), (line.customer_id, line.amount), line.fingerprint}:
                self._by[key].append(line)

    def like(self, line: BankLine) -> Iterator[BankLine]:
        """Lazily, and the likeliest first."""
        keys: list[object] = [line.fingerprint]
        if line.customer_id:
            keys += [(line.customer_id, line.amount), (None, line.amount)]
        else:
            keys += [("any", line.amount)]
        given = set()
        for key in keys:
            for other in self._by.get(key, ()):
                if other.pk not in given:
                    given.add(other.pk)
                    yield other


def recognise(utility: Utility, arrivals: Sequence[Arrival]) -> None:
    """Set `known_as` or `resembles` where there is such a line. The surest pairs are made first."""
    stored = _Stored(_stored_near(utility, arrivals))
    taken: dict[int, Arrival] = {}
    left, fixed = list(arrivals), set[int]()
    for wanted in (Verdict.SAME, Verdict.ALIKE):
        for arrival in left:
            free = (old for old in stored.like(arrival.line) if old.pk not in taken)
            if old := next((old for old in free if _verdict(arrival, old) is wanted), None):
                arrival.known_as, taken[old.pk] = old, arrival
        left = [arrival for arrival in left if not arrival.known_as]
        fixed = fixed if wanted is Verdict.ALIKE else set(taken)
    # What could be booked is paired with what is booked first, since that is where money doubles.
    for arrival in left:
        if arrival.line.customer_id:
            _make_room(arrival, stored, taken, set(), fixed)
    for arrival in left:
        free = (old for old in stored.like(arrival.line) if old.pk not in taken)
        if not arrival.resembles and (old := next((o for o in free if _verdict(arrival, o)), None)):
            arrival.resembles, taken[old.pk] = old, arrival
    overlaps = _Overlaps(arrivals, stored.lines)
    for arrival in arrivals:
        old = arrival.known_as
        if old and old.pk not in fixed and not overlaps.proves(arrival.sighting, old):
            arrival.known_as, arrival.resembles = None, old
    present = {arrival.known_as.pk for arrival in arrivals if arrival.known_as}
    for arrival in arrivals:
        if (old := arrival.known_as) and old.repeats_id in present and not old.entry_id:
            # A file with both a line and what was taken for its repeat proves them two.
            booked = (other for other in stored.like(arrival.line) if other.entry_id)
            absent = [other for other in booked if other.pk not in present]
            takers = (arrival, taken[old.repeats_id])
            arrival.is_its_own = not any(_verdict(a, other) for other in absent for a in takers)


def _make_room(
    arrival: Arrival, stored: _Stored, taken: dict[int, Arrival], tried: set[int], fixed: set[int]
) -> bool:
    """Pair it with a booked line that it may be, if need be by pairing another anew."""
    lines = [old for old in stored.like(arrival.line) if old.entry_id and old.pk not in fixed]
    for old in sorted(lines, key=lambda old: old.pk in taken):
        if old.pk in tried or len(tried) > MOST_MOVES or not _verdict(arrival, old):
            continue
        tried.add(old.pk)
        if old.pk not in taken or _make_room(taken[old.pk], stored, taken, tried, fixed):
            arrival.known_as, arrival.resembles, taken[old.pk] = None, old, arrival
            return True
    return False


class _Overlaps:
    """Two lines that are alike are one where their files plainly report the same days."""

    def __init__(self, arrivals: Sequence[Arrival], stored: Sequence[BankLine]) -> None:
        self._here = Counter(_day(arrival.line) for arrival in arrivals)
        self._equal = Counter(arrival.line.fingerprint for arrival in arrivals)
        self._there = Counter((s["file"], _day(line)) for line in stored for s in line.sightings)
        self._both: Counter[tuple[str, date]] = Counter()
        self._bills: dict[str, set[str]] = defaultdict(set)
        for line in filter(None, (arrival.known_as for arrival in arrivals)):
            for seen in line.sightings:
                self._both[seen["file"], _day(line)] += 1
                self._bills[seen["file"]].update([_name(line)] if line.customer_id else [])

    def proves(self, new: Sighting, line: BankLine) -> bool:
        seen, day = _sightings(line), _day(line)
        for old in [old for old in seen if old.source == new.source] or seen:
            is_statement = old.source != new.source and "camt.053" in (old.source, new.source)
            holds_the_other = self._both[old.file, day] in (
                self._here[day],
                self._there[old.file, day],
            )
            if is_statement or new.has_whole_day or old.has_whole_day:
                return True
            # With a slip paid twice in the file, a third payment could hide in a shifted overlap.
            is_alone = self._equal[line.fingerprint] <= 1
            if holds_the_other and is_alone and len(self._bills[old.file]) > 1:
                return True
        return False


def remember(line: BankLine, sighting: Sighting) -> bool:
    """Keeps the first of each kind of file, and the latest. Returns whether that was news."""
    seen = _sightings(line)
    if sighting in seen:
        return False
    firsts = {other.source: other for other in reversed(seen)}.values()
    kept = [s for s in seen if s in firsts or s in seen[-KEPT_SIGHTINGS:]]
    line.sightings = [other._asdict() for other in (*kept, sighting)]
    return True
