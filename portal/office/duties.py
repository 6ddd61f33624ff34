"""What the authorities wait for, and the upkeep that goes with it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from django.utils.translation import gettext as _

from billing.invoicing import bbr
from billing.invoicing.models import Document
from billing.metering import control, dmi
from billing.metering.models import DegreeDays, Lot
from portal.office.items import Item, Urgency
from tariffs import store
from tariffs.common.admin.tools import admin_url
from tariffs.common.voices import pick, spoken
from tariffs.engine.period import add_months, year_name
from tariffs.models import Utility


def _unfiled(utility: Utility, today: date) -> Iterator[Item]:
    """The version in force and those to come."""
    versions = list(store.published(utility).select_related("filing"))
    in_force = max((v.valid_from for v in versions if v.valid_from <= today), default=date.min)
    for version in versions:
        has_ended = version.valid_to and version.valid_to < today
        if version.valid_from >= in_force and not (has_ended or hasattr(version, "filing")):
            text = _("%(utility)s: file “%(name)s” with Forsyningstilsynet") % {
                "utility": utility,
                "name": version,
            }
            detail = _("It holds from %s, and no filing is recorded.") % spoken(version.valid_from)
            yield Item(text, admin_url(version, "filing"), detail=detail)


def _bbr(utility: Utility, today: date) -> Iterator[Item]:
    year = utility.financial_year_of(today).shifted(years=-1)
    # The tariff's marks answer at once, however many documents there are.
    settled = utility.versions.filter(valid_from__lt=year.end, use__settled_until__gt=year.start)
    is_ours = (utility.billing_from or date.min) < year.end and settled.exists()
    if is_ours and not utility.bbr_reports.filter(year_start=year.start).exists():
        last_day = bbr.deadline(year)
        text = _("%(utility)s: report %(year)s to BBR") % {
            "utility": utility,
            "year": year_name(year),
        }
        url = f"{admin_url(Document, 'bbr')}?utility={utility.pk}"
        urgency = Urgency.BILLS if today > add_months(last_day, -1) else Urgency.UPKEEP
        yield Item(text, url, urgency, detail=_("The last day is %s.") % spoken(last_day))


def _lots(utilities: Sequence[Utility], today: date) -> Iterator[Item]:
    if count := len(control.due(Lot.objects.filter(utility__in=utilities), today)):
        text = ": ".join((_("Lots of meters due for control"), str(count)))
        url = f"{admin_url(Lot, 'changelist')}?due=soon"
        yield Item(text, url, number=count, detail=_("Draw a sample, or change them."))


def _weather(utilities: Sequence[Utility]) -> Iterator[Item]:
    for row in dmi.last_fetches([utility for utility in utilities if utility.municipality]):
        if row.note:
            url = f"{admin_url(DegreeDays, 'fetch')}?utility={row.utility_id}"
            yield Item(_("%s: degree days from DMI") % row.utility, url, detail=pick(row.note))


def duties(utilities: Sequence[Utility], today: date, may: Callable[[str], bool]) -> Iterator[Item]:
    for utility in utilities:
        if may("tariffs.publish_tariffversion"):
            yield from _unfiled(utility, today)
        if may("invoicing.add_bbrreport"):
            yield from _bbr(utility, today)
    if may("metering.view_lot"):
        yield from _lots(utilities, today)
    if may("metering.add_degreedays"):
        yield from _weather(utilities)
