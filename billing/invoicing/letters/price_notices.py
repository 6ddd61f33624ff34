"""A price notice: what changes for one customer, and what it does to their own year."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.invoicing import runs
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.letters.price_changes import Changes, changes_between
from billing.invoicing.models.content import Block
from billing.invoicing.what_if import OwnYear, WhatIf, latest_year
from billing.supply.consumers import businesses_among
from billing.supply.models import Property
from billing.supply.situations import Tenancy
from tariffs import store
from tariffs.common.figures import day, kr, number, unit_price
from tariffs.common.voices import Texts, in_all_languages, spoken
from tariffs.engine import Bill, Line, Period, Refusal, say
from tariffs.engine.money import rounded, total_of, with_vat
from tariffs.engine.period import add_months, year_name
from tariffs.engine.pricing import RECURRING
from tariffs.engine.quantities import ENERGY
from tariffs.engine.text import ENGLISH, Signed
from tariffs.estimates import LARGE_RISE_PERCENT, NOTICE_MONTHS, percent_change
from tariffs.models import TariffVersion

LARGE_RISE_A_MONTH = Decimal(100)  # Kroner with VAT.


class Concerned(NamedTuple):
    """An agreement whose prices change. The amounts are None where it cannot be priced."""

    agreement_id: int
    customer_id: int
    before: Decimal | None
    after: Decimal | None
    is_substantial: bool  # And the customer is a consumer, so it takes 3 months' notice.
    trouble: Texts | None = None


class PriceChange:
    """A draft or a published version, against the one before it."""

    def __init__(self, context: Context, row: TariffVersion) -> None:
        versions = zip(context.versions, context.tariff.versions, strict=True)
        earlier = [v for own, v in versions if own != row and v.valid_from <= row.valid_from]
        if not earlier:
            raise Refusal(say("There is no published version before this one to compare with."))
        self.context, self.current, self.new = context, earlier[-1], store.to_version(row)
        self.first_day = row.valid_from
        self._changes: dict[str, Changes] = {}

    @cached_property
    def digest(self) -> str:
        """Of what is told, so that a new name or note on the version calls for no new notice."""
        prices, terms = changes_between(self.context.tariff, self.current, self.new)
        told = ENGLISH([self.first_day, *prices, *terms])
        return sha256(told.encode()).hexdigest()

    @property
    def notice_by(self) -> date:
        """The last day to tell of a substantial rise."""
        return add_months(self.first_day, -NOTICE_MONTHS)

    @cached_property
    def _what_if(self) -> WhatIf:
        tariff, year = self.context.tariff, latest_year(self.context.utility, self.context.day)
        return WhatIf(tariff.only(self.current), tariff.only(self.new), year)

    @cached_property
    def _both(self) -> Context:
        return self._what_if.context_from(self.context)

    def dossiers(self, sites: QuerySet[Property]) -> list[Dossier]:
        dossiers = load_dossiers(sites)
        load_readings(self._both, dossiers, self._what_if.year.start, by_month=False)
        return dossiers

    def _own_year(self, dossier: Dossier, tenancy: Tenancy) -> OwnYear:
        coming = self.context.utility.year_of(max(self.first_day, tenancy.agreement.moved_in))
        return self._what_if.whole_year(self._both, dossier, tenancy, coming)

    def _changes_for(self, tenancy: Tenancy) -> Changes:
        tariff = self.context.tariff
        own = tenancy.situation_on(max(self.first_day, tenancy.agreement.moved_in), tariff)
        key = repr((own.category, sorted(own.options), own.agreed_prices, sorted(own.exempt)))
        if key not in self._changes:
            self._changes[key] = changes_between(tariff, self.current, self.new, own)
        return self._changes[key]

    def concerned(self) -> Iterator[Concerned]:
        utility, days = (
            self.context.utility,
            Period(max(self.first_day, self.context.day), date.max),
        )
        for ids in runs.property_ranges(utility):
            homes = [
                (dossier, tenancy)
                for dossier in self.dossiers(utility.properties.filter(pk__range=ids))
                for tenancy in dossier.tenancies
                if tenancy.agreement.held(days) and any(self._changes_for(tenancy))
            ]
            businesses = businesses_among([tenancy.agreement.customer for _d, tenancy in homes])
            for dossier, tenancy in homes:
                who = tenancy.agreement.pk, tenancy.agreement.customer_id
                try:
                    year = self._own_year(dossier, tenancy)
                except Refusal as refusal:  # It may be substantial, for all that we know.
                    cause = in_all_languages(refusal.messages)
                    yield Concerned(*who, None, None, who[1] not in businesses, cause)
                else:
                    is_substantial = who[1] not in businesses and self._is_substantial(year)
                    yield Concerned(*who, year.before.total, year.after.total, is_substantial)

    def _is_substantial(self, year: OwnYear) -> bool:
        """By the month in which it starts, or by an average month if that is more."""
        before, after = _by_charge(year.before), _by_charge(year.after)
        has_steep = any(
            amount > before[code] and amount * 100 >= before[code] * (100 + LARGE_RISE_PERCENT)
            for code, amount in after.items()
        )
        month = Period(self.first_day, add_months(self.first_day, 1))
        share = self.context.tariff.climate.share(month, normal=True)
        rise = year.after.total - year.before.total
        on_use = _on_use(year.after.lines) - _on_use(year.before.lines)
        first_month = on_use * share + (rise - on_use) / 12
        return has_steep and max(first_month, rise / 12) >= LARGE_RISE_A_MONTH

    def title(self) -> str:
        return _("New prices from %s") % day(self.first_day)

    def blocks(self, dossier: Dossier, tenancy: Tenancy, why: str) -> Iterator[Block]:
        try:
            yield self._in_kroner(self._own_year(dossier, tenancy))
        except Refusal:  # The notice is due all the same.
            yield Block(text=_("We cannot work out your own year. Ask us, and we will help."))
        yield Block(heading=_("Why the prices change"), text=why)
        prices, terms = self._changes_for(tenancy)
        rows = [
            [spoken(what), *(unit_price(p) if p is not None else "–" for p in (a, b)), _rise(a, b)]
            for what, a, b in prices
        ]
        heads = [_("Kr with VAT"), _("Until now"), _("New price"), _("Change")]
        yield Block(heading=_("What changes"), table=[heads, *rows] if rows else [])
        sheet = settings.SITE_URL + reverse("prices:sheet", args=[self.context.utility.slug])
        closing = _("Your aconto follows the new prices. All prices are at %s") % sheet
        yield Block(text="\n\n".join([*map(spoken, terms), closing]))

    def _in_kroner(self, year: OwnYear) -> Block:
        facts, change = year.facts, year.after.total - year.before.total
        mwh = number(facts.usage[ENERGY].used(facts.period, self.context.tariff.climate), 3)
        basis = _("This is a whole year with VAT, at an expected use of %(mwh)s MWh.")
        if year.is_measured:
            basis = _(
                "This is a whole year with VAT, at the %(mwh)s MWh that you used in %(year)s."
            )
        text = basis % {"mwh": mwh, "year": year_name(facts.period)}
        if monthly := rounded(abs(change) / 12, 0):
            more = _("That is about %s kr more a month.")
            less = _("That is about %s kr less a month.")
            text += " " + (more if change > 0 else less) % number(monthly)
        return Block(
            figures=[
                (_("Your year at today's prices"), kr(year.before.total)),
                (_("At the new prices"), kr(year.after.total)),
            ],
            text=text,
        )


def _rise(before: Decimal | None, after: Decimal | None) -> str:
    percent = percent_change(before, after) if before and after is not None else None
    return "" if percent is None else f"{spoken(Signed(percent))}\N{NO-BREAK SPACE}%"


def _by_charge(bill: Bill) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    for line in bill.lines:
        if line.kind in RECURRING:
            amounts[line.code] += line.amount
    return amounts


def _on_use(lines: Sequence[Line]) -> Decimal:
    by_use = (line for line in lines if line.kind in ("usage", "incentive"))
    return total_of(with_vat(line.amount, line.vat_percent) for line in by_use)
