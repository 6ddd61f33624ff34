"""The properties of a customer file, with their areas, facts and past use."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from billing.imports.importers.customer_columns import CATEGORY, ByCodeOrName, years_of_use
from billing.imports.importers.upserts import Upserts, agreed_values
from billing.imports.job import Job
from billing.imports.tables.table import Row
from billing.invoicing.inputs.context import Context
from billing.metering.models import PastUse
from billing.supply.models import Customer, Property, PropertyChange, PropertyFact
from billing.supply.models.customers import ADDRESS
from billing.supply.situations import AREAS, Premises, property_facts
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import check_fact


def import_properties(
    job: Job, rows: Sequence[Row], customers: Upserts[Customer]
) -> dict[int, Property]:
    """Returns each good row's property, by row number."""
    stored = job.utility.properties.select_related("category")
    stored = stored.prefetch_related("changes__category", "facts", "agreements", "past_use")
    sites = Upserts(job, say("property"), "property_no", stored.iterator(chunk_size=2000))
    details = _Details(job)
    groups = sites.groups(
        [row for row in rows if details.read(row)], lambda: Property(utility=job.utility)
    )
    new = {id(site) for site, _own in groups if not site.pk}
    for site, own in groups:
        values = agreed_values(
            job, own, "cadastral_plot", "connected_on", "works_started_on", "owner_no"
        )
        if owner_no := values.pop("owner_no", None):
            with job.checking(own[0], "owner_no"):
                values["owner_id"] = customers.known.get(owner_no).pk
        if not site.pk:
            values |= {name: own[0][name] for name in (*ADDRESS, *AREAS)}
            site.category = own[0]["category"]
        sites.put(site, own, values)
    sites.save(say("New properties"), say("Properties changed"))
    for site, own in groups:
        if own[0].number in sites.of_row:
            details.apply(site, own, is_new=id(site) in new)
    details.save()
    return sites.of_row


class _Details:
    """Areas, category and facts. They are priced, so a file never rewrites what was billed on."""

    def __init__(self, job: Job) -> None:
        self.job, self.context = job, Context.load(job.utility, job.today)
        self.categories = ByCodeOrName(CATEGORY, job.utility.categories.all())
        tariff = self.context.tariff
        self.measures = property_facts(tariff) | {name: tariff.measures[name] for name in AREAS}
        self.billed = set(
            job.utility.documents.values_list("site_id", flat=True).order_by().distinct()
        )
        self.facts: list[PropertyFact] = []
        self.past_use: list[PastUse] = []

    def read(self, row: Row) -> bool:
        faults = len(self.job.faults)
        with self.job.checking(row, "category"):
            row.values["category"] = self.categories.one(row["category"])
        with self.job.checking(row, "previous_years_mwh"):
            if row["previous_years_mwh"]:
                row.values["previous_years_mwh"] = years_of_use(row["previous_years_mwh"])
        for code, value in self._numbers(row).items():
            with self.job.checking(row, code):
                check_fact(code, value, self.measures[code])
        return faults == len(self.job.faults)

    def _numbers(self, row: Row) -> dict[str, Decimal]:
        return {code: row[code] for code in self.measures if code in row.values}

    def apply(self, site: Property, rows: Sequence[Row], *, is_new: bool) -> None:
        first = rows[0]
        if is_new:
            own = [
                PropertyFact(property=site, code=c, value=v)
                for c, v in self._numbers(first).items()
                if c not in AREAS
            ]
            self.facts += own
            premises, held_since, years = Premises(site, [], own), {first["moved_in"]}, set()
        else:
            premises, held_since = Premises.of(site), {a.moved_in for a in site.agreements.all()}
            years = {row.year for row in site.past_use.all()}
        for row in rows:
            with self.job.checking(row):
                # A newcomer's figures hold from the move; the leaver keeps the old ones.
                is_move = row["moved_in"] > min(held_since, default=date.max)
                day = row["valid_from"] or (row["moved_in"] if is_move else None)
                if differing := self._differing(premises, row, is_new=is_new):
                    if day is None and (is_new or self._was_billed_on(premises, differing)):
                        raise _undated(differing)
                    premises = self._change(site, differing, day)
        self._past_use(site, first, years)

    def _was_billed_on(self, premises: Premises, differing: dict[str, Any]) -> bool:
        """Filling in a fact that was missing rewrites nothing."""
        known = {"category", *premises.numbers_on(date.max)}
        return premises.property.pk in self.billed and not known.isdisjoint(differing)

    def _differing(self, premises: Premises, row: Row, *, is_new: bool) -> dict[str, Any]:
        def on(day: date) -> dict[str, Any]:
            known = premises.numbers_on(day)
            known.setdefault("business_area_m2", Decimal(0))
            found: dict[str, Any] = {
                c: v for c, v in self._numbers(row).items() if known.get(c) != v
            }
            if premises.category_on(day) != row["category"].code:
                found["category"] = row["category"]
            return found

        # A fresh export has today's figures beside an old moving day.
        if not (is_new or row["valid_from"] or on(date.max)):
            return {}
        return on(row["valid_from"] or row["moved_in"])

    def _change(self, site: Property, values: dict[str, Any], day: date | None) -> Premises:
        self.save()
        own = {name: values.pop(name) for name in ("category", *AREAS) if name in values}
        if own and day:
            PropertyChange.objects.update_or_create(property=site, valid_from=day, defaults=own)
        elif own:
            Property.objects.filter(pk=site.pk).update(**own)
        for code, value in values.items():
            site.facts.update_or_create(code=code, valid_from=day, defaults={"value": value})
        self.job.count(say("Areas, categories or facts changed"))
        return Premises.of(Property.objects.get(pk=site.pk))

    def _past_use(self, site: Property, row: Row, known: set[int]) -> None:
        first_billed = self.job.utility.year_of(max(self.context.billing_from, row["moved_in"]))
        for back, energy in enumerate(reversed(row["previous_years_mwh"] or []), start=1):
            if (year := first_billed.start.year - back) not in known:
                self.past_use.append(PastUse(property=site, year=year, energy_mwh=energy))

    def save(self) -> None:
        PropertyFact.objects.bulk_create(self.facts)
        PastUse.objects.bulk_create(self.past_use)
        self.facts, self.past_use = [], []


def _undated(differing: dict[str, Any]) -> Refusal:
    return Refusal(
        say(
            "The property has another {names}. For a change, give its first day in the column "
            "valid_from. For a mistake, correct it in the admin.",
            names=", ".join(differing),
        )
    )
