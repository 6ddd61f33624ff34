"""Why one settlement differs from the one before, from the documents alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.models import Document
from billing.invoicing.models.content import Use
from billing.invoicing.models.documents import BILL_FEE
from tariffs.engine import say
from tariffs.engine.money import ZERO, rounded, total_of, with_vat
from tariffs.engine.text import Kr, Message, Signed

NOISE = Decimal("0.05")  # Rounded lines make an unchanged price seem to move this little.


class Part(NamedTuple):
    name: Message
    amount: Decimal  # With VAT.
    why: Message


def with_earlier(document: Document, settlements: Iterable[Document]) -> list[Document]:
    """One that trues up stands for its whole year, so it comes with those before it."""
    year = document.utility.year_of(document.period_start) if document.trues_up else None
    before = [d for d in settlements if year and d.is_provisional and d.period_start in year]
    return [*before, document]


def counterpart(document: Document, settlements: Sequence[Document]) -> Document | None:
    """A year is held against the one before. A part of one goes by the season, so it is held
    against the same days last year. `settlements` are the agreement's, oldest first."""
    before = [d for d in settlements if d.period_start < document.period_start]
    if document.is_provisional:
        alike = (d for d in before if d.period.shifted(years=1) == document.period)
        return next((d for d in alike if d.is_provisional), None)
    return next((d for d in reversed(before) if not d.is_provisional), None)


def _groups(documents: Sequence[Document]) -> dict[str, Decimal]:
    lines = [
        line for d in documents for line in d.lines.all() if line.kind not in ("aconto", BILL_FEE)
    ]
    incentives = {line.code for line in lines if line.kind == "incentive"}
    groups: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        group = (
            "temperatures"
            if line.code in incentives
            else "use"
            if line.kind == "usage"
            else "fixed"
        )
        groups[group] += with_vat(line.amount, line.vat_percent)
    return groups


def _use(document: Document) -> Use:
    assert document.content.use
    return document.content.year_use or document.content.use


def explain(earlier: Document, later: Document, settlements: Sequence[Document] = ()) -> list[Part]:
    """Weather and own use are priced at the earlier year's price. Prices take the rest."""
    then, now = with_earlier(earlier, settlements), with_earlier(later, settlements)
    old, new, before, after = _groups(then), _groups(now), _use(earlier), _use(later)
    new_price = new["use"] / after.energy_mwh if after.energy_mwh else ZERO
    old_price = old["use"] / before.energy_mwh if before.energy_mwh else new_price
    own_mwh = after.corrected_mwh - before.corrected_mwh
    weather_mwh = after.energy_mwh - before.energy_mwh - own_mwh
    weather = say("The weather accounts for {mwh} MWh.", mwh=Signed(rounded(weather_mwh, 3)))
    if not after.weather_known:
        weather = say(
            "The period's degree days are not recorded, so the weather is taken as normal."
        )
    own = say(
        "In the same weather, you went from {before} to {after} MWh.",
        before=before.corrected_mwh,
        after=after.corrected_mwh,
    )

    def went(group: str) -> Message:
        return say(
            "From {before} to {after} kr.",
            before=Kr(rounded(old[group])),
            after=Kr(rounded(new[group])),
        )

    price = say(
        "From {before} to {after} kr per MWh.",
        before=Kr(rounded(old_price)),
        after=Kr(rounded(new_price or old_price)),
    )
    by_price = new["use"] - old["use"] - (weather_mwh + own_mwh) * old_price
    is_same_price = rounded(old_price) == rounded(new_price or old_price)
    exact = [
        Part(say("The weather"), weather_mwh * old_price, weather),
        Part(say("Your own use"), own_mwh * old_price, own),
        Part(say("Prices"), ZERO if is_same_price or abs(by_price) <= NOISE else by_price, price),
        Part(say("Temperatures"), new["temperatures"] - old["temperatures"], went("temperatures")),
        Part(say("Fixed charges"), new["fixed"] - old["fixed"], went("fixed")),
    ]
    parts = [part._replace(amount=rounded(part.amount)) for part in exact]
    # The øre that rounding leaves goes to the largest part, so that the parts add up exactly.
    rest = (
        total_of(d.cost for d in now)
        - total_of(d.cost for d in then)
        - total_of(p.amount for p in parts)
    )
    largest = max(range(len(parts)), key=lambda index: abs(parts[index].amount))
    parts[largest] = parts[largest]._replace(amount=parts[largest].amount + rest)
    return parts
