"""All that billing needs to know about some properties, fetched in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from operator import attrgetter
from typing import Any, TypeVar

from django.db.models import QuerySet, prefetch_related_objects

from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.payers import Payer
from billing.invoicing.models import Budget, Document, PriorAconto, SettledMeter
from billing.invoicing.models.documents import BY_HAND
from billing.metering import selectors
from billing.metering.logs import MeterLog, Point
from billing.metering.models import Meter, PastUse
from billing.metering.registers import convert
from billing.supply.models import (
    AgreedPrice,
    Agreement,
    AgreementOption,
    Property,
    PropertyChange,
    PropertyFact,
)
from billing.supply.situations import Premises, Tenancy, options_of
from tariffs.engine import Period
from tariffs.engine.period import add_months
from tariffs.engine.quantities import MEAN_ENERGY, MONTH, SITE_ENERGY, YEARS_IN_MEAN

T = TypeVar("T")


@dataclass
class Dossier:
    """One property. Its readings are heavy, so `load_readings` adds them only where needed."""

    premises: Premises
    tenancies: list[Tenancy]
    meters: list[Meter]
    documents: list[Document]
    budgets: list[Budget]
    prior_aconto: list[PriorAconto]
    past_use: dict[int, Decimal]
    logs: list[MeterLog] = field(default_factory=list)
    plot_logs: list[MeterLog] = field(default_factory=list)  # Of the others on its cadastral plot.
    settled_meters: list[SettledMeter] = field(default_factory=list)
    set_aside: set[int] = field(default_factory=set)  # Documents that a correction is reworking.
    read_for: date = date.max  # The readings serve bills from this heating year on.
    # The expected use that chooses a calendar, by agreement and first day of the year.
    sizes: dict[tuple[int, date], Decimal | None] = field(default_factory=dict)
    asked: dict[int, date] = field(default_factory=dict)  # New interim days, by the agreement's id.
    payers: dict[int, Payer] = field(default_factory=dict)  # By customer, where bills have a fee.

    @property
    def site(self) -> Property:
        return self.premises.property

    def standing(self, *kinds: str) -> list[Document]:
        """The documents of these kinds that no credit note has cancelled."""
        credited = self._cancelled()
        return [d for d in self.documents if d.kind in kinds and d.pk not in credited]

    def _cancelled(self) -> set[int]:
        return self.set_aside | {d.credits_id for d in self.documents if d.credits_id}

    def waived(self, claim: str) -> list[Document]:
        """The documents for `claim` that staff have credited by hand. That is not billed again."""
        by_hand = {d.credits_id for d in self.documents if d.claim.startswith(BY_HAND)}
        return [d for d in self.documents if d.claim == claim and d.pk and d.pk in by_hand]

    def is_billed(self, claim: str) -> bool:
        cancelled = self._cancelled()
        is_standing = any(d.claim == claim and d.pk not in cancelled for d in self.documents)
        return is_standing or bool(self.waived(claim))

    def tenancy(self, agreement_id: int | None) -> Tenancy:
        return next(t for t in self.tenancies if t.agreement.pk == agreement_id)

    def revision(self, claim: str) -> int:
        return sum(document.claim == claim for document in self.documents)

    def budget(self, agreement: Agreement, year: Period) -> Budget | None:
        own = (
            b for b in self.budgets if (b.agreement_id, b.year_start) == (agreement.pk, year.start)
        )
        return max(own, key=attrgetter("revision"), default=None)

    def heat_from(self) -> date | None:
        """The first day on which the property pays for heat. None if it is not connected."""
        days = [m.installed_on or date.min for m in self.meters if m.role != Meter.Role.PROCESS]
        return min(filter(None, [*days, self.site.fixed_charges_from]), default=None)

    def turning_days(self) -> set[date]:
        """Changes, moves and interim settlements. The last two are compared with a year before."""
        days = {day for tenancy in self.tenancies for day in tenancy.change_days()}
        ends = {
            day for t in self.tenancies for day in (t.agreement.moved_in, t.agreement.moved_out)
        }
        ends.update(self.asked.values(), (d.period_end for d in self.documents if d.is_settlement))
        days.update(m.installed_on for m in self.meters if m.installed_on)
        days.update(m.removed_on for m in self.meters if m.removed_on)
        return days | {add_months(d, n) for d in ends if d and d.year > 1 for n in (0, -12)}

    def anchor(self) -> None:
        """Make the logs start and end at the values that standing settlements were billed on."""
        credited = self._cancelled()
        for log in self.logs:
            unit, points = log.meter.unit, {}
            for row in self.settled_meters:
                if row.meter_id == log.meter.pk and row.document_id not in credited:
                    start, end = (
                        convert(e, row.unit, unit) for e in (row.start_energy, row.end_energy)
                    )
                    points[row.period_start] = Point(
                        start, row.start_volume_m3, row.start_calculated
                    )
                    points[row.period_end] = Point(end, row.end_volume_m3, row.end_calculated)
            log.settled = points


def _by(rows: Iterable[T], key: str) -> dict[Any, list[T]]:
    get: Callable[[T], Any] = attrgetter(key)
    grouped = defaultdict(list)
    for row in rows:
        grouped[get(row)].append(row)
    return grouped


def load_dossiers(properties: QuerySet[Property]) -> list[Dossier]:
    sites = list(properties.select_related("category").order_by("pk"))
    ids = [site.pk for site in sites]
    on_site, on_agreement = {"property__among": ids}, {"agreement__property__among": ids}
    changes = _by(
        PropertyChange.objects.filter(**on_site).select_related("category"), "property_id"
    )
    facts = _by(PropertyFact.objects.filter(**on_site), "property_id")
    held = Agreement.objects.filter(**on_site).select_related("customer")
    agreements = _by(held, "property_id")
    represented = [a.customer for a in held if a.customer.payer_id or a.customer.administrator_id]
    prefetch_related_objects(represented, "payer", "administrator")
    options = _by(
        AgreementOption.objects.filter(**on_agreement).select_related("option", "agreement"),
        "agreement.property_id",
    )
    prices = _by(AgreedPrice.objects.filter(**on_agreement), "agreement_id")
    budgets = _by(Budget.objects.filter(**on_agreement).prefetch_related("rates"), "agreement_id")
    prior = _by(PriorAconto.objects.filter(**on_agreement), "agreement_id")
    documents = _by(
        Document.objects.filter(site__among=ids).defer("data").order_by("number"), "site_id"
    )
    past_use = _by(PastUse.objects.filter(**on_site), "property_id")
    meters = selectors.meters_by_property(ids)
    dossiers = []
    for site in sites:
        premises = Premises(site, changes[site.pk], facts[site.pk], meters[site.pk])
        own = agreements[site.pk]
        for agreement in own:
            agreement.property = site
        dossiers.append(
            Dossier(
                premises=premises,
                tenancies=[
                    Tenancy(a, premises, options_of(a, options[site.pk]), prices[a.pk]) for a in own
                ],
                meters=meters[site.pk],
                documents=documents[site.pk],
                budgets=[budget for a in own for budget in budgets[a.pk]],
                prior_aconto=[rate for a in own for rate in prior[a.pk]],
                past_use={row.year: row.energy_mwh for row in past_use[site.pk]},
            )
        )
    return dossiers


def load_readings(
    context: Context,
    dossiers: Sequence[Dossier],
    first_day: date,
    *,
    settling: bool = True,
    by_month: bool = True,
    also: Collection[date] = (),
) -> None:
    """Add the readings that bills from `first_day` on can need.

    The keywords only save time. Budgets need no `settling`, and a forecast nothing `by_month`.
    `also` are further days that will be asked about.
    """
    years_back = YEARS_IN_MEAN if context.tariff.uses(MEAN_ENERGY) else 1
    since = add_months(context.utility.year_of(first_day).start, -12 * years_back)
    since -= timedelta(days=2 * max(context.utility.max_gap_days, context.utility.max_carry_days))
    meters = [meter for dossier in dossiers for meter in dossier.meters]
    on_plots: dict[str, list[Meter]] = defaultdict(list)
    if context.tariff.uses(SITE_ENERGY):
        plots = {dossier.site.cadastral_plot for dossier in dossiers} - {""}
        neighbours = context.utility.meters.filter(property__cadastral_plot__in=plots)
        on_plots = _by(neighbours.select_related("property"), "property.cadastral_plot")
    wanted = {meter.pk: meter for own in (*on_plots.values(), meters) for meter in own}
    settled = _by(
        SettledMeter.objects.filter(meter__among=[m.pk for m in meters], period_end__gte=since),
        "meter_id",
    )
    shared = {*also, *_boundaries(context, since, by_month=settling and by_month)}
    own_days = {dossier.site.pk: dossier.turning_days() for dossier in dossiers}
    logs = selectors.logs_of(
        wanted.values(),
        since=since,
        days=lambda meter: shared.union(own_days.get(meter.property_id, ())),
        temperatures=settling,
    )
    # A neighbour counts as read, not as settled, whether or not it is among the dossiers.
    as_read = {meter.pk: replace(logs[meter.pk]) for own in on_plots.values() for meter in own}
    for dossier in dossiers:
        dossier.read_for = context.utility.year_of(first_day).start
        dossier.logs = [logs[meter.pk] for meter in dossier.meters]
        dossier.plot_logs = [
            as_read[meter.pk]
            for meter in on_plots[dossier.site.cadastral_plot]
            if meter.property_id != dossier.site.pk
        ]
        dossier.settled_meters = [row for meter in dossier.meters for row in settled[meter.pk]]
        dossier.anchor()


def _boundaries(context: Context, since: date, *, by_month: bool) -> set[date]:
    """Where years, months and prices begin."""
    first, step = (
        context.utility.year_of(since).end,
        1 if by_month or context.tariff.uses(MONTH) else 12,
    )
    months = 12 * (context.day.year - first.year + 2)
    return {add_months(first, n) for n in range(0, months, step)} | {
        context.billing_from,
        *context.estimating.price_days,
    }


def dossier_of(context: Context, site: Property, first_day: date, **needs: Any) -> Dossier:
    """One property, with its readings."""
    [dossier] = load_dossiers(Property.objects.filter(pk=site.pk))
    load_readings(context, [dossier], first_day, **needs)
    return dossier
