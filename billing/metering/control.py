"""Which lots are due for control, drawing a sample, and which meters are to be changed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from random import SystemRandom
from typing import Any

from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, ExtractYear

from billing.metering.models import Lot, Meter, SampledMeter, Sampling
from tariffs.common.locks import take_lock
from tariffs.engine import Refusal, say
from tariffs.engine.period import add_months
from tariffs.engine.text import Message
from tariffs.models import Utility

FIRST_YEARS = 9
WARNING_MONTHS = 12  # Taking meters down and testing them takes a season.


def _in_service(meters: QuerySet[Meter]) -> QuerySet[Any]:
    return meters.filter(removed_on=None).annotate(
        since=Coalesce("year", ExtractYear("installed_on"))
    )


def _first_control(year: int) -> date:
    return date(year + FIRST_YEARS, 12, 31)


def with_standing(lots: QuerySet[Lot]) -> QuerySet[Any]:
    """Adds what `due_on` needs, and the latest `decision`."""
    decided = Sampling.objects.filter(lot=OuterRef("pk")).exclude(decision="")
    meters = _in_service(Meter.objects.filter(lot=OuterRef("pk"))).order_by().values("lot")
    return lots.annotate(
        decision=Subquery(decided.values("decision")[:1]),
        next_on=Subquery(decided.values("next_on")[:1]),
        oldest=Subquery(meters.annotate(oldest=Min("since")).values("oldest")),
        is_in_service=Exists(meters),
    )


def due_on(lot: Any) -> date | None:
    """None if none of its meters is in service, or has a year."""
    if not lot.is_in_service:
        return None
    day: date | None = lot.next_on or lot.first_control_on
    return day or (_first_control(lot.oldest) if lot.oldest else None)


def due(lots: QuerySet[Lot], today: date) -> list[int]:
    """The ids of those to deal with within a year, and of those whose age nobody knows."""
    soon = add_months(today, WARNING_MONTHS)
    return [
        lot.pk for lot in with_standing(lots) if lot.is_in_service and (due_on(lot) or soon) <= soon
    ]


def possible_lots(utility: Utility) -> dict[str, list[int]]:
    """The meters that have a type and a year but no lot, by the name of the lot that they make."""
    loose = _in_service(utility.meters.filter(lot=None).exclude(type_name=""))
    found = defaultdict(list)
    for pk, kind, year in loose.exclude(since=None).values_list("pk", "type_name", "since"):
        found[f"{kind}, {year}"].append(pk)
    return dict(sorted(found.items()))


@transaction.atomic
def form_lots(utility: Utility) -> int:
    take_lock("lots", utility.pk)
    found = possible_lots(utility)
    for name, ids in found.items():
        lot = utility.lots.get_or_create(name=name)[0]
        Meter.objects.filter(pk__among=ids).update(lot=lot)
    return len(found)


@transaction.atomic
def draw(lot: Lot, size: int, spares: int, today: date) -> Sampling:
    take_lock("lots", lot.utility_id)
    if lot.samplings.filter(decision="").exists():
        raise Refusal(say("The lot has a sample that awaits its decision."))
    ids = list(lot.meters.filter(removed_on=None).values_list("pk", flat=True))
    if size + spares > len(ids):
        raise Refusal(say("The lot has only {count} meters in service.", count=len(ids)))
    sampling = lot.samplings.create(drawn_on=today, lot_size=len(ids))
    SampledMeter.objects.bulk_create(
        SampledMeter(sampling=sampling, meter_id=pk, is_spare=n >= size)
        for n, pk in enumerate(SystemRandom().sample(ids, size + spares))
    )
    return sampling


def _causes(utility: Utility, today: date) -> Iterator[tuple[Iterable[int], date, Message]]:
    own = utility.meters.filter(removed_on=None)
    for lot in with_standing(utility.lots.all()):
        if lot.decision == Sampling.Decision.REPLACE:
            ids = own.filter(lot=lot).values_list("pk", flat=True)
            yield ids, lot.next_on, say("Its lot is to be changed")
    drawn = SampledMeter.objects.filter(meter__in=own)
    wanted = Q(sampling__decision="", is_spare=False, result="")
    yield drawn.filter(wanted).values_list("meter", flat=True), today, say("Drawn for a sample")
    failed = drawn.filter(result=SampledMeter.Result.OUTSIDE)
    yield failed.values_list("meter", flat=True), today, say("Outside the limits")
    last_year = add_months(today, WARNING_MONTHS).year - FIRST_YEARS - 1
    old = _in_service(own.filter(lot=None)).filter(since__lte=last_year)
    for pk, year in old.values_list("pk", "since"):
        yield [pk], _first_control(year), say("Old, and in no lot")


def to_change(utility: Utility, today: date) -> list[tuple[Meter, date, Message]]:
    """Each meter with its last day and cause, in the order of a round."""
    found = {pk: (day, cause) for ids, day, cause in _causes(utility, today) for pk in ids}
    meters = Meter.objects.filter(pk__among=list(found)).select_related("property", "lot")
    ordered = meters.order_by("property__postcode", "property__address", "meter_no")
    return [(meter, *found[meter.pk]) for meter in ordered]


def of_unknown_age(utility: Utility) -> int:
    return _in_service(utility.meters.filter(lot=None)).filter(since=None).count()
