"""A watch list as it is kept: by the page, so that showing one does not unpack them all."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from billing.invoicing.kept import LARGE, Figure
from portal.office.watch import cooling, missing
from portal.office.watch.lists import LISTS
from portal.office.watch.rows import Row, rows_of
from tariffs.models import Utility

NEED_FRESH_READINGS = ("silent", "stopped", "sudden", "constant")
REFERENCES_C = (20, 25, 30, 35, 40)
_BUNDLE = 100


@dataclass
class Listing:
    length: int
    bundles: list[bytes]
    quiet_since: date | None


@dataclass
class Rows:
    """What a paginator needs. Who has each meter is looked up for the rows that are shown."""

    listing: Listing
    utility: Utility
    day: date

    def __len__(self) -> int:
        return self.listing.length

    def __getitem__(self, which: slice) -> list[Row]:
        first, end, _step = which.indices(len(self))
        bundles = self.listing.bundles[first // _BUNDLE : -(-end // _BUNDLE)]
        found = [entry for bundle in bundles for entry in pickle.loads(bundle)]
        return rows_of(self.utility, self.day, dict(found[first % _BUNDLE :][: end - first]))


def _listing(utility: Utility, today: date, key: str, term: int = 0) -> Listing:
    """`term` is the year that a heating year starts in, or the reference cooling."""
    terms: Sequence[Any] = [term] if term else []
    if key == "year_end":
        terms = [utility.year_of(date(term, utility.year_start_month, 1))]
    found = [(row.meter.pk, row.figures) for row in LISTS[key].find(utility, today, *terms)]
    return Listing(
        len(found),
        [pickle.dumps(found[at : at + _BUNDLE]) for at in range(0, len(found), _BUNDLE)],
        missing.all_quiet_since(utility, today) if key in NEED_FRESH_READINGS else None,
    )


def usual_term(utility: Utility, today: date, key: str, chosen: int | None = None) -> int:
    """What a list goes by, unless another that it offers is `chosen`."""
    offered = [0]
    if key == "year_end":
        offered = [year.start.year for year in missing.ended_years(utility, today)]
    elif key == "cooling":
        offered = [cooling.REFERENCE_C, *REFERENCES_C]
    return chosen if chosen in offered else offered[0]


LISTING = Figure("watch", _listing, from_homes=LARGE)
