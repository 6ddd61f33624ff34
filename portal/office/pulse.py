"""How a utility is doing: the figures of the front page, and their bars."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef
from django.utils.translation import gettext as _

from billing.invoicing.kept import Figure
from billing.payments.models import Mandate
from billing.supply.models import Agreement, Customer
from portal.models import Access
from portal.office.debts import age_names, debts_of, sums_by_age
from portal.office.heat import KEPT_FROM_HOMES, heat_of
from tariffs.common.admin.tools import admin_url
from tariffs.engine.money import total_of
from tariffs.models import Utility


class Bar(NamedTuple):
    label: str
    value: Decimal
    width: str  # For SVG, so with a decimal point in every language.
    url: str


class Share(NamedTuple):
    part: int
    whole: int

    @property
    def percent(self) -> Decimal:
        return Decimal(100) * self.part / self.whole

    @property
    def width(self) -> str:
        return f"{self.percent:.1f}%"


def _bars(rows: Sequence[tuple[str, Decimal, str]]) -> list[Bar]:
    most = max(value for _label, value, _url in rows)
    return [
        # A small amount must not look like none.
        Bar(label, value, f"{max(100 * value / most, Decimal(1)):.1f}%" if value else "0", url)
        for label, value, url in rows
    ]


def _heat(utility: Utility, today: date) -> dict[str, Any]:
    heat = heat_of(utility, today)
    rows = [(_("Sold"), heat.sold_mwh, ""), (_("Budget"), heat.budget_mwh, "")]
    if heat.weather_mwh != heat.budget_mwh:
        rows.append((_("Budget in the actual weather"), heat.weather_mwh, ""))
    return {"heat": heat, "heat_bars": _bars(rows)}


def _money(utility: Utility, today: date) -> dict[str, Any]:
    debts = debts_of(utility, today)
    sums = sums_by_age(list(debts.overdue.values()))
    url = f"{admin_url(Customer, 'overdue')}?utility={utility.pk}"
    rows = [
        (name, sums[age], f"{url}&age={age + 1}" if sums[age] else "")
        for age, name in enumerate(age_names())
    ]
    return {
        "is_booked": debts.last_entry is not None,
        "owed": debts.owed,
        "overdue": total_of(sums),
        "not_due": debts.owed - total_of(sums),
        "bars": _bars(rows),
    }


def _shares(utility: Utility, today: date) -> dict[str, Share]:
    """Of the customers who have a home today."""
    own = {"customer": OuterRef("pk")}
    homes = Agreement.objects.filter(moved_in__lte=today, **own).exclude(moved_out__lte=today)
    mandates = Mandate.objects.filter(**own).exclude(ended_on__lte=today)
    counts = utility.customers.filter(Exists(homes)).aggregate(
        whole=Count("pk"),
        mandate=Count("pk", filter=Exists(mandates)),
        portal=Count("pk", filter=Exists(Access.objects.filter(**own))),
    )
    return {name: Share(counts[name], counts["whole"]) for name in ("mandate", "portal")}


SHARES = Figure("shares", _shares, from_homes=KEPT_FROM_HOMES)


def pulse_of(utility: Utility, today: date, may: Callable[[str], bool]) -> dict[str, Any]:
    """The parts that the user may see."""
    pulse: dict[str, Any] = {}
    if may("metering.view_reading") and may("invoicing.view_budget"):
        pulse |= _heat(utility, today)
    if may("ledger.view_entry"):
        pulse["money"] = _money(utility, today)
    if may("payments.view_mandate") and may("portal.view_access"):
        pulse["shares"] = SHARES.get(utility, today).value
    return pulse
