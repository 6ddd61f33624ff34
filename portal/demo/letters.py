"""The demo's owners and payers, its letters, and a move that is reported without a login."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from uuid import uuid4

from billing.invoicing.inputs.context import Context
from billing.invoicing.letters import mailings
from billing.invoicing.letters.price_notices import PriceChange
from billing.invoicing.models import NoticeKind
from billing.metering.calculating import calculate
from billing.supply.models import Agreement
from portal.demo import cast
from portal.service.move_report import MoveReport
from tariffs import publishing, store
from tariffs.common.voices import in_all_languages
from tariffs.engine import Period
from tariffs.engine.period import add_months
from tariffs.models import Utility


def _home(utility: Utility, number: str) -> Agreement:
    return Agreement.objects.filter(customer__utility=utility, customer__customer_no=number)[0]


def add_parties(utility: Utility) -> None:
    """Before anything is billed, so that the bills show them."""
    customers, landlord = utility.customers, _home(utility, cast.LANDLORD).customer
    relative = customers.create(
        customer_no="2001",
        name="Faster Fiktiv",
        address="Påhittadgatan 3",
        postcode="999 99",
        city="Låtsasköping",
        country="SE",
        email=f"kunde2001@{utility.slug}.example",
    )
    customers.filter(customer_no=cast.PAID_FOR).update(payer=relative)
    customers.filter(customer_no=cast.ADMINISTERED).update(administrator=landlord)
    customers.filter(customer_no=cast.COUPLE).update(second_name="Viggo Vistnok")
    let = (cast.PAID_FOR, cast.ADMINISTERED, cast.LEAVER)
    utility.properties.filter(agreements__customer__customer_no__in=let).update(owner=landlord)


def add_letters(utility: Utility, now: datetime) -> None:
    today = now.date()
    _mail(utility, today, NoticeKind.WELCOME, cast.NEWCOMER)
    _mail(utility, today, NoticeKind.EXPECTED_USE, cast.SHOWN)
    _announce_prices(utility, today)
    _report_a_move(utility, today)


def _mail(utility: Utility, today: date, kind: str, number: str, **more: object) -> None:
    home = _home(utility, number)
    left = [[home.customer_id, home.pk]]
    mailings.write_some(utility.mailings.create(kind=kind, made_on=today, left=left, **more).pk)


def _announce_prices(utility: Utility, today: date) -> None:
    """A draft with dearer heat. One customer is told, and the rest are left for staff."""
    draft = publishing.copy_to_draft(
        store.published(utility).reverse()[0],
        name="DEMO, ikke værkets takster: dyrere varme",
        valid_from=add_months(today.replace(day=1), 4),
    )
    for charge in draft.charges.filter(kind="usage", price__isnull=False):
        charge.price = round((charge.price or 0) * Decimal("1.15"), 2)
        charge.save()
    change = PriceChange(Context.load(utility, today), draft)
    why = "Brændslet er blevet dyrere. Det er opdigtet, ligesom de nye priser."
    told = {"title": change.title(), "text": why, "version": draft, "prices": change.digest}
    _mail(utility, today, NoticeKind.PRICES, cast.SHOWN, **told)


def calculate_stopped_meter(utility: Utility, today: date) -> None:
    """The first weeks in which a meter stood still are put right. The watch list has the rest."""
    [(number, days)] = cast.COUNTS_NO_HEAT.items()
    meter = _home(utility, number).property.meters.get()
    span = Period(today - timedelta(days=days), today - timedelta(days=days // 2))
    if found := calculate(meter, span):
        meter.calculated.create(
            first_day=span.start,
            last_day=span.last_day,
            energy=found.energy,
            volume_m3=found.volume_m3,
            reason="Måleren talte ingen varme.",
            how=in_all_languages(found.how),
        )


def _report_a_move(utility: Utility, today: date) -> None:
    home = _home(utility, cast.REPORTED_MOVE)
    form = MoveReport(
        {
            "token": uuid4(),
            "role": "agent",
            "reporter": "Mægler Måske",
            "contact": "maegler@varme.example",
            "site_address": home.property.address,
            "site_postcode": home.property.postcode,
            "day": add_months(today.replace(day=1), 1),
            "leaver": home.customer.name,
            "name": "Købe Prøvesen",
            "has_bought": True,
        }
    )
    if form.errors:
        raise ValueError(form.errors)
    form.hand_in(utility)
