"""What a file says of a line, and whether two such accounts can be of one payment."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from billing.imports.tables.columns import folded
from billing.payments.formats.reported import NO_DAY, Reported, payment_ids_in
from tariffs.common.cpr import without_cpr

# These report what has come since the last file, so they never hold a day whole.
_NEWS = ("camt.054", "fi", "0211", "0215")
_PLACEHOLDER = re.compile(r"NOT ?PROVIDED|NONREF|FISAM\.POST|N/?A|[0\W]*", re.IGNORECASE)
_OF_THE_ENTRY, _OF_THE_BATCH, _THE_PAYERS = "entry", "batch", "EndToEndId"


class Verdict(IntEnum):
    OTHER = 0
    UNSURE = 1
    ALIKE = 2  # Nothing tells them apart. The rest of the two files decides.
    SAME = 3


class Sighting(NamedTuple):
    """Stored as JSON, so a new field needs a default."""

    source: str
    file: str  # A digest of its lines, so that a copy saved another way is the same file.
    has_whole_day: bool
    days: list[str]  # Booked, paid, and counted for interest.
    references: dict[str, str]
    payer: str
    text: str
    balance: str
    paid_at: str


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _wording(item: Reported) -> str:
    text = folded(without_cpr(item.wording or item.text))
    return _digest((item.event, item.collection, item.payment_ids, text))


def _kr(amount: Decimal | None) -> str:
    return "" if amount is None else f"{amount:.2f}"


def _references(item: Reported) -> dict[str, str]:
    return {
        kind: without_cpr(value.strip())[:100] if kind == _THE_PAYERS else value.strip()[:100]
        for kind, value in item.references or [("TxId", item.bank_reference)]
        if not _PLACEHOLDER.fullmatch(value)
        and (kind not in (_OF_THE_ENTRY, _OF_THE_BATCH) or re.search(r"\d", value))
        # A slip has the same id each time that it is paid.
        and not set(payment_ids_in(value)) & set(payment_ids_in(item.wording or item.text)[:1])
    }


def sightings_of(items: Sequence[Reported]) -> Iterator[Sighting]:
    """For the lines of one file."""
    references = [_references(item) for item in items]
    uses = Counter(pair for own in references for pair in own.items())
    texts = [_wording(item) for item in items]
    lines = (
        (
            item.message_id,
            item.booked_on,
            item.paid_at,
            text,
            sorted(own.items()),
            _kr(item.amount),
            _kr(item.balance),
        )
        for item, text, own in zip(items, texts, references, strict=True)
    )
    file, days = _digest(sorted(lines)), {item.booked_on for item in items} - {NO_DAY}
    first, last = min(days, default=NO_DAY), max(days, default=NO_DAY)
    for item, text, own in zip(items, texts, references, strict=True):
        yield Sighting(
            source=item.source,
            file=file,
            has_whole_day=item.source not in _NEWS and first < item.booked_on < last,
            days=sorted({str(day) for day in (item.booked_on, item.day, item.value_day) if day}),
            # One that several lines have is none of theirs.
            references={k: v for k, v in own.items() if k == _OF_THE_BATCH or uses[k, v] == 1},
            payer=without_cpr(item.payer)[:100],
            text=text,
            balance=_kr(item.balance),
            paid_at=item.paid_at,
        )


def _by_references(new: Sighting, old: Sighting) -> Verdict | None:
    """The payment's own references outweigh its entry's, which outweigh its batch's."""
    ours, theirs = (
        {
            kind: value
            for kind, value in s.references.items()
            if kind not in (_OF_THE_BATCH, _THE_PAYERS)
        }
        for s in (new, old)
    )
    agree = set(ours.values()) & set(theirs.values())
    differ = {kind for kind in ours.keys() & theirs.keys() if ours[kind] != theirs[kind]}
    is_one_kind = new.source == old.source
    if differ - {_OF_THE_ENTRY}:
        if any(ours[kind] in agree for kind in ours.keys() - {_OF_THE_ENTRY}):
            return Verdict.UNSURE
        # Two layouts of one bank need not number a payment alike.
        return Verdict.OTHER if new.source[:4] == old.source[:4] else Verdict.UNSURE
    if agree:
        return Verdict.SAME
    for kind in (_OF_THE_ENTRY, _OF_THE_BATCH, _THE_PAYERS):
        pair = {sighting.references.get(kind) for sighting in (new, old)}
        if is_one_kind and None not in pair and len(pair) == 2:
            return Verdict.OTHER
    return None


def has_own_reference(sighting: Sighting) -> bool:
    return bool(sighting.references.keys() - {_OF_THE_BATCH, _THE_PAYERS})


def _is_other_payer(new: Sighting, old: Sighting) -> bool:
    """A bank may cut a name short, or put the surname first."""
    if not (new.payer and old.payer):
        return False
    short, long = sorted((new.payer, old.payer), key=len)
    return not all(folded(word) in folded(long) for word in short.split())


def compare(new: Sighting, old: Sighting) -> Verdict:
    """For two lines with one amount, which do not name different bills."""
    if new.file == old.file:
        return Verdict.SAME if new == old else Verdict.OTHER
    if (verdict := _by_references(new, old)) is not None:
        return verdict
    is_one_kind = new.source == old.source
    if new.balance and old.balance:
        if new.balance == old.balance:
            return Verdict.UNSURE if _is_other_payer(new, old) else Verdict.SAME
        # A bank can sort a day anew. A file with all of the day would have the other line too.
        is_resorted = new.text == old.text and (new.has_whole_day or old.has_whole_day)
        return Verdict.UNSURE if is_resorted else Verdict.OTHER
    if len(new.paid_at) >= 19 and len(old.paid_at) >= 19:
        if new.paid_at[:19] != old.paid_at[:19]:
            return Verdict.OTHER if is_one_kind else Verdict.UNSURE
        if new.paid_at[14:19] != "00:00":  # Not a round hour that stands for the day.
            return Verdict.SAME
    if _is_other_payer(new, old):
        return Verdict.OTHER if is_one_kind else Verdict.UNSURE
    if (is_one_kind and new.text != old.text) or all(map(has_own_reference, (new, old))):
        return Verdict.UNSURE
    return Verdict.ALIKE
