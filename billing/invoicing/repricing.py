"""What a version that corrects another would do to the bills and budgets that are issued."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.conf import settings

from billing.invoicing.calculation.differences import Difference
from billing.invoicing.corrections import CORRECTED, plan_corrections
from billing.invoicing.inputs.context import Context
from billing.metering import selectors
from tariffs import publishing, store
from tariffs.engine.money import total_of
from tariffs.models import TariffVersion

MOST_SITES = 1000  # It is worked out while a page waits, so a larger town is sampled evenly.


@dataclass
class Effect:
    sites: int
    sampled: int
    differences: list[Difference] = field(default_factory=list)
    held: int = 0

    @property
    def billed(self) -> Decimal:
        return total_of(difference.billed for difference in self.differences)

    @property
    def budgeted(self) -> Decimal:
        return total_of(difference.budget for difference in self.differences)

    @property
    def largest(self) -> list[Difference]:
        return sorted(self.differences, key=lambda d: -max(abs(d.billed), abs(d.budget)))[:5]


def effect_of(draft: TariffVersion, day: date) -> Effect:
    utility, versions = draft.utility, publishing.in_force_with(draft)
    tariff = store.tariff_of(utility, versions, selectors.climate_of(utility))
    context = Context(utility, day, versions, tariff)
    billed = utility.documents.filter(period_end__gt=draft.valid_from, site__isnull=False)
    ids = list(billed.order_by("site_id").values_list("site_id", flat=True).distinct())
    sample = ids[:: -(-len(ids) // MOST_SITES) or 1]
    effect = Effect(len(ids), len(sample))
    for at in range(0, len(sample), settings.CHUNK_SIZE):
        chunk = sample[at : at + settings.CHUNK_SIZE]
        for _site, correction in plan_corrections(context, chunk, lambda _pk: CORRECTED):
            effect.differences += correction.differences
            effect.held += bool(correction.holds)
    return effect
