"""Makes one reading of two for the same meter and day.

The energy is the one nearest the start of the day. The volume, E8 and E9 stay together, because
a mean temperature is only right when all three are from one moment.
"""

from datetime import UTC, datetime
from typing import NamedTuple

from billing.metering.registers import Sample
from tariffs.engine.text import Message, say

_MIDNIGHT = datetime.min.replace(tzinfo=UTC)
_WATER = ("volume_m3", "e8", "e9")
_MEANS = ("flow_temp_c", "return_temp_c")
_NAMES = {
    "energy": say("energy"),
    "volume_m3": say("volume, m³"),
    "e8": "E8",
    "e9": "E9",
    "flow_temp_c": say("mean flow, °C"),
    "return_temp_c": say("mean return, °C"),
}


class Incoming(NamedTuple):
    sample: Sample  # Its energy is in the meter's unit.
    at: datetime | None = None
    row: int = 0
    flags: str = ""  # Faults that the meter itself reports.
    volume_at: datetime | None = None  # Only where the volume, E8 and E9 are later than `at`.

    @property
    def moment(self) -> datetime:
        return self.at or _MIDNIGHT

    @property
    def volume_moment(self) -> datetime:
        return self.volume_at or self.moment


def merged(kept: Incoming, new: Incoming) -> Incoming | None:
    """What the two know together, or None if they cannot both be true."""
    first, last = (new, kept) if new.moment < kept.moment else (kept, new)
    if first.moment == last.moment and not _agree(first.sample, last.sample, ("energy", *_MEANS)):
        return None
    water = _water(kept, new)
    if water is None:
        return None
    sample = _filled(first.sample, last.sample, _MEANS)._replace(
        **{name: getattr(water.sample, name) for name in _WATER}
    )
    is_later = _has_water(sample) and water.volume_moment > first.moment
    return Incoming(sample, first.at, new.row, "", water.volume_moment if is_later else None)


def _water(kept: Incoming, new: Incoming) -> Incoming | None:
    """The reading whose volume, E8 and E9 are to stand."""
    if not (_has_water(kept.sample) and _has_water(new.sample)):
        return new if _has_water(new.sample) else kept
    first, last = (new, kept) if new.volume_moment < kept.volume_moment else (kept, new)
    a, b = first.sample, last.sample
    at_once = first.volume_moment == last.volume_moment
    stood_still = (a.volume_m3 is not None and b.volume_m3 is not None) or (
        a.energy == b.energy and not kept.volume_at
    )
    if (at_once or stood_still) and _agree(a, b, _WATER):
        return first._replace(sample=_filled(a, b, _WATER))
    if at_once or (a.volume_m3 and b.volume_m3 is not None and b.volume_m3 < a.volume_m3):
        return None
    return last if _worth(b) > _worth(a) else first


def _worth(sample: Sample) -> tuple[bool, int]:
    """E8 and E9 are of no use without their volume, and stay at 0 in a meter without sensors."""
    registers = [r for r in (sample.e8, sample.e9) if r or (r == 0 and not sample.volume_m3)]
    return sample.volume_m3 is not None, len(registers)


def inheriting(sample: Sample, replaced: Sample) -> Sample:
    """`sample` with the volume, E8 and E9 that it lacks, where they fit those that it has."""
    same_moment = sample.volume_m3 is not None and replaced.volume_m3 is not None
    fits = same_moment or sample.energy == replaced.energy or not _has_water(sample)
    if replaced.source == "estimate" or not (fits and _agree(sample, replaced, _WATER)):
        return sample
    return _filled(sample, replaced, (*_WATER, *_MEANS))


def knows_all(kept: Sample, new: Sample) -> bool:
    """Whether each figure of `new` is in `kept`."""
    return all(b is None or a == b for a, b in zip(kept[:-1], new[:-1], strict=True))


def differences(old: Sample, new: Sample, *, added: bool = False) -> list[Message]:
    """Each figure that both have and that differs; with `added`, also those that `old` lacks."""
    pairs = ((what, getattr(old, name), getattr(new, name)) for name, what in _NAMES.items())
    return [
        difference(what, before, after)
        for what, before, after in pairs
        if after is not None and before != after and (added or before is not None)
    ]


def difference(what: object, old: object, new: object) -> Message:
    return say("{what}: {old} → {new}.", what=what, old="–" if old is None else old, new=new)


def _has_water(sample: Sample) -> bool:
    return sample.volume_m3 is not None or sample.e8 is not None or sample.e9 is not None


def _agree(a: Sample, b: Sample, names: tuple[str, ...]) -> bool:
    pairs = ((getattr(a, name), getattr(b, name)) for name in names)
    return all(x is None or y is None or x == y for x, y in pairs)


def _filled(sample: Sample, other: Sample, names: tuple[str, ...]) -> Sample:
    return sample._replace(**{n: getattr(other, n) for n in names if getattr(sample, n) is None})
