"""The demo's year-end work, meter control, and what it brought from an old system."""

import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO

from django.utils.html import format_html

from billing.imports.models import OldSettlement
from billing.imports.old_bills import import_old_bills
from billing.invoicing import bbr
from billing.metering import control, dmi
from billing.metering.models import SampledMeter, Sampling
from billing.payments.books import vouchers
from portal.demo import cast
from tariffs import store
from tariffs.common.pdf import html_to_pdf
from tariffs.engine import Period
from tariffs.engine.period import add_months
from tariffs.models import Filing, Utility


def add_year(utility: Utility, today: date) -> None:
    began = utility.billing_from or today
    # Last month's voucher is left for staff to make.
    vouchers.hand_over(utility, Period(began, add_months(today.replace(day=1), -1)), today)
    for version in store.published(utility).filter(valid_from__lte=today):
        day = version.valid_from - timedelta(days=14)
        Filing.objects.create(version=version, filed_on=day, reference="DEMO")
    _report_and_fetch(utility, today)
    _control_meters(utility, today)
    OldSettlement.objects.bulk_create(_old_settlements(utility, utility.year_of(began)))
    _add_old_bill(utility, began - timedelta(days=300), today)


def _report_and_fetch(utility: Utility, today: date) -> None:
    """One utility has yet to report to BBR, and has asked for DMI's degree days."""
    slug, customer, municipality = cast.BEHIND_WITH_DUTIES
    if utility.slug != slug:
        year = utility.financial_year_of(today).shifted(years=-1)
        bbr.note_sent(utility, year, bbr.report_of(utility, year, today).last_number, today)
        return
    sites = utility.properties.filter(agreements__customer__customer_no=customer)
    sites.update(bbr_address="Prøvegården, bag laden")
    utility.municipality = municipality
    utility.save(update_fields=["municipality"])
    dmi.fetch(utility, today)  # The demo's own months stop it before it asks, and leave a note.


def _control_meters(utility: Utility, today: date) -> None:
    """One lot is young, one is due, and one has failed its sample."""
    for n, meter in enumerate(utility.meters.all()):
        meter.type_name, age = (("Prøvemåler A", 3), ("Prøvemåler B", 9), ("Prøvemåler C", 10))[
            n % 3
        ]
        meter.year = today.year - age
        meter.save(update_fields=["type_name", "year"])
    control.form_lots(utility)
    sampling = control.draw(utility.lots.reverse()[0], 2, 0, today - timedelta(days=40))
    sampling.drawn.update(result=SampledMeter.Result.OUTSIDE)
    sampling.decision, sampling.next_on = Sampling.Decision.REPLACE, add_months(today, 15)
    sampling.report, sampling.grounds = (
        "Fiktivt Laboratorium, nr. 1",
        "Begge målere viste for meget.",
    )
    sampling.save()


def _old_settlements(utility: Utility, year: Period) -> Iterator[OldSettlement]:
    """As if an old system had settled the first year too, and got two of them wrong."""
    settled = utility.documents.filter(
        kind="settlement", period_start=year.start, period_end=year.end, credit_notes=None
    )
    slips = iter((Decimal("0.02"), Decimal("-312.50")))
    for document in settled:
        yield OldSettlement(
            customer_id=document.customer_id,
            site_id=document.site_id,
            first_day=year.start,
            last_day=year.last_day,
            total=document.cost + next(slips, 0),
        )


def _add_old_bill(utility: Utility, day: date, today: date) -> None:
    page = '<html lang="da"><title>{0}</title><h1>{0}</h1><p>Kundenr. {1}. Den er opdigtet.</p>'
    title, file = "Årsopgørelse fra det gamle system", BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        pdf = html_to_pdf(format_html(page, title, cast.SHOWN))
        archive.writestr(f"{cast.SHOWN}_{day} {title}.pdf", pdf)
    import_old_bills(utility, file, today, dry_run=False, accept_doubts=False)
