"""Turns the charges of each segment into lines: one for each price."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from tariffs.engine.charges import Charge, Part, PriceNotAgreed
from tariffs.engine.lines import Line, span, spread_by
from tariffs.engine.money import ONE, ZERO, total_of
from tariffs.engine.period import Period, quarters
from tariffs.engine.segments import MissingFact, Segment
from tariffs.engine.text import Kr, Message, say

PER_YEAR = ("yearly", "quarterly")
# How an explanation starts, by whether the charge has a quantity, and whether it is per year.
_LEADS = {
    (True, True): say("{quantity} {unit} at {price} kr a year.").template,
    (False, True): say("{price} kr a year.").template,
    (True, False): say("{quantity} {unit} at {price} kr.").template,
    (False, False): say("{price} kr.").template,
}


@dataclass(slots=True)
class _Run:
    """One price of one charge, over neighbouring segments."""

    charge: Charge
    part: Part
    quantities: dict[Segment, Decimal]

    def goes_on_in(self, segment: Segment, charge: Charge, part: Part) -> bool:
        last = next(reversed(self.quantities))
        return (
            last.period.end == segment.period.start
            and last.vat_percent == segment.vat_percent
            and (self.charge.kind, self.charge.quantity) == (charge.kind, charge.quantity)
            and self.charge.vat_free == charge.vat_free
            and self.part.unit_price == part.unit_price
            and (self.charge.table != "tiers" or self.part.step == part.step)
            and (charge.kind == "usage" or self.part.quantity == part.quantity)
        )


def applicable(charges: Sequence[Charge], segment: Segment) -> list[Charge]:
    """The charges that the customer pays in `segment`."""
    # Replacements go first, so that a replaced charge never asks for a fact.
    replacing = [charge for charge in charges if charge.replaces and charge.when.holds(segment)]
    left_out = segment.situation.exempt.union(*[charge.replaces for charge in replacing])
    return [c for c in charges if c.code not in left_out and _holds(c, segment)]


def _holds(charge: Charge, segment: Segment) -> bool:
    """A condition's fact is not asked for where the charge would come to nothing anyway."""
    try:
        return charge.when.holds(segment)
    except MissingFact:
        with suppress(MissingFact, PriceNotAgreed):
            if not any(part.quantity and part.unit_price for part in _parts(charge, segment)):
                return False
        raise


def charge_lines(charges: dict[Segment, list[Charge]]) -> list[Line]:
    runs: dict[str, list[_Run]] = {}
    for segment, in_force in charges.items():
        for charge in in_force:
            earlier = runs.setdefault(charge.code, [])
            for part in _parts(charge, segment):
                for run in earlier:
                    if run.goes_on_in(segment, charge, part):
                        run.quantities[segment] = part.quantity
                        break
                else:
                    earlier.append(_Run(charge, part, {segment: part.quantity}))
    return [_line(run) for same in runs.values() for run in same if _is_shown(run)]


def _parts(charge: Charge, segment: Segment) -> list[Part]:
    try:
        return list(_counted_parts(charge, segment))
    except MissingFact:
        if charge.is_free(segment):
            return []
        raise


def _counted_parts(charge: Charge, segment: Segment) -> Iterator[Part]:
    if charge.kind != "usage":
        yield from charge.parts(segment, segment.value(charge.quantity) if charge.quantity else ONE)
        return
    used = segment.used(charge.quantity, segment.period)
    if not (charge.table == "tiers" or charge.free_quantity or charge.max_quantity is not None):
        yield from charge.parts(segment, used)
        return
    # Thresholds look at the whole period's use; the segment takes its share of each tier.
    whole = segment.value(charge.quantity)
    for part in charge.parts(segment, whole, segment.part_of_year(charge.quantity)):
        yield part._replace(quantity=part.quantity * used / whole if whole else ZERO)


def _is_shown(run: _Run) -> bool:
    """A charge on something optional that the customer does not have would only be noise."""
    if any(run.quantities.values()):
        return True
    measure = next(iter(run.quantities)).measures[run.charge.quantity]
    return measure.default is None and not run.charge.free_quantity


def _line(run: _Run) -> Line:
    charge, part, weights = run.charge, run.part, run.quantities
    first = next(iter(weights))
    period, unit = span(weights), charge.unit(first)
    quantity, years, price = part.quantity, ONE, Kr(part.unit_price)
    why = part.reasons if charge.when.is_always else charge.when.reasons(first) + part.reasons
    if charge.kind == "usage":
        quantity = total_of(weights.values())
        register = first.facts.usage.get(charge.quantity)
        if register and register.assumed_cooling_c:
            expected = say(
                "The water is expected from the heat, at a normal cooling of {cooling} °C.",
                cooling=register.assumed_cooling_c,
            )
            why = [*why, expected]
        elif first.is_calculated(charge.quantity, period):
            why = [*why, say("The quantity is calculated from degree days.")]
    if charge.kind in PER_YEAR:
        weights = {segment: segment.share for segment in weights}
        if charge.kind == "quarterly":
            years, days = _quarters(period)
            why = why + days
        elif first.share != ONE or len(weights) > 1:
            years, why = first.climate.years(period), why + _days_of_year(list(weights))
    figures: dict[str, object] = {"price": price}
    if charge.quantity:
        figures |= {
            "quantity": quantity,
            "unit": unit,
            "name": first.measures[charge.quantity].name,
        }
    lead = Message(_LEADS[bool(charge.quantity), charge.kind in PER_YEAR], figures)
    return Line(
        code=charge.code,
        kind=charge.kind,
        name=charge.label,
        period=period,
        quantity=quantity,
        unit=unit,
        unit_price=part.unit_price,
        years=years,
        vat_percent=ZERO if charge.vat_free else first.vat_percent,
        explanation=[lead, *why],
        spread=spread_by(weights),
    )


def beside_figures(line: Line) -> list[Message]:
    """The explanation for a bill, which has quantity and price in columns of their own."""
    if not line.explanation or line.explanation[0].template not in _LEADS.values():
        return line.explanation
    lead, *rest = line.explanation
    name = lead.values.get("name")
    if line.kind == "usage":
        days = {"first": line.period.start, "last": line.period.last_day}
        return [say("{name} from {first} to {last}.", name=name, **days), *rest]
    is_named = any(reason.values.get("name") == name for reason in rest)
    basis = [say("It goes by: {name}.", name=name)] if name and not is_named else []
    return [*basis, *[say("The price is per year.")] * (line.kind in PER_YEAR), *rest]


def _days_of_year(segments: list[Segment]) -> list[Message]:
    days: Counter[tuple[int, int]] = Counter()
    for segment in segments:
        days[segment.year.start.year, segment.year.days] += segment.period.days
    return [
        say("Charged for {days} of the year's {year_days} days.", days=count, year_days=year_days)
        for (_, year_days), count in days.items()
        if len(days) > 1 or count != year_days
    ]


def _quarters(period: Period) -> tuple[Decimal, list[Message]]:
    """Each whole quarter costs a fourth of the year's price, however many days it has."""
    count, why = ZERO, [say("A quarter costs a fourth of that.")]
    for quarter in quarters(period):
        days = (period.overlap(quarter) or quarter).days
        count += Decimal(days) / quarter.days
        if days < quarter.days:
            why.append(
                say(
                    "Charged for {days} of the quarter's {whole} days.",
                    days=days,
                    whole=quarter.days,
                )
            )
    return count / 4, why
