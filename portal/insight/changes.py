"""Why one settlement differs from the one before, from the two documents alone."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.models import Document
from billing.invoicing.models.content import Use
from tariffs.engine import say
from tariffs.engine.money import ZERO, rounded, total_of, with_vat
from tariffs.engine.text import Kr, Message, Signed

NOISE = Decimal("0.05")  # Rounded lines make an unchanged price seem to move this little.


class Part(NamedTuple):
    name: Message
    amount: Decimal  # With VAT.
    why: Message


def _groups(document: Document) -> dict[str, Decimal]:
    lines = [line for line in document.lines.all() if line.kind != "aconto"]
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
    return document.content.use


def explain(earlier: Document, later: Document) -> list[Part]:
    """Weather and own use are priced at the earlier year's price. Prices take the rest."""
    old, new, before, after = _groups(earlier), _groups(later), _use(earlier), _use(later)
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
    exact = [
        Part(say("The weather"), weather_mwh * old_price, weather),
        Part(say("Your own use"), own_mwh * old_price, own),
        Part(say("Prices"), by_price if abs(by_price) > NOISE else ZERO, price),
        Part(say("Temperatures"), new["temperatures"] - old["temperatures"], went("temperatures")),
        Part(say("Fixed charges"), new["fixed"] - old["fixed"], went("fixed")),
    ]
    parts = [part._replace(amount=rounded(part.amount)) for part in exact]
    # The øre that rounding leaves goes to the largest part, so that the parts add up exactly.
    rest = (
        (later.period_total or ZERO)
        - (earlier.period_total or ZERO)
        - total_of(p.amount for p in parts)
    )
    largest = max(range(len(parts)), key=lambda index: abs(parts[index].amount))
    parts[largest] = parts[largest]._replace(amount=parts[largest].amount + rest)
    return parts
