"""Who has been told of a change of prices, and whether in time."""

from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Min
from django.utils import timezone

from billing.invoicing.letters.price_notices import Concerned, PriceChange
from billing.invoicing.models import Letter
from tariffs.models import TariffVersion


class Standing(NamedTuple):
    agreement_id: int
    case: Concerned
    by: date
    has_letter: bool
    told_on: date | None

    @property
    def is_late(self) -> bool:
        return (self.told_on or timezone.localdate()) > self.by


def standings_of(row: TariffVersion, change: PriceChange, cases: list[Concerned]) -> list[Standing]:
    letters = Letter.objects.filter(
        notice__mailing__version=row, notice__mailing__prices=change.digest
    ).exclude(choice=Letter.Choice.SKIP)
    told: dict[int, datetime | None] = dict(
        letters.order_by().values_list("notice__agreement").annotate(Min("sent_at"))
    )
    for left in row.mailings.filter(prices=change.digest).values_list("left", flat=True):
        told.update((pk, told.get(pk)) for _customer, pk in left or ())
    return [
        Standing(
            case.agreement_id,
            case,
            change.notice_by if case.is_substantial else change.first_day,
            case.agreement_id in told,
            timezone.localdate(at) if (at := told.get(case.agreement_id)) else None,
        )
        for case in cases
    ]
