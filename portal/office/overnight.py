"""Works out, after the day's run, the office's figures that take a look at the whole town."""

from contextlib import suppress
from datetime import date

from celery import shared_task

from billing.arrears.chasing import note_lulls
from billing.arrears.worklist import WORKLIST
from billing.invoicing.dispatch import broker_may_be_down
from billing.invoicing.inputs.context import Context
from billing.payments.refunds import CREDITS
from billing.payments.reports import OVERVIEW
from portal.office.deadlines import UNSETTLED
from portal.office.debts import debts_of
from portal.office.heat import HEAT
from portal.office.pulse import SHARES
from portal.office.watch.kept import LISTING, usual_term
from portal.office.watch.lists import LISTS
from tariffs.engine import Refusal
from tariffs.models import Utility


@shared_task
def prepare_office(utility_id: int, day: str) -> None:
    utility, today = Utility.objects.get(pk=utility_id), date.fromisoformat(day)
    debts_of(utility, today, with_refunds=True)
    if LISTING.is_kept_for(utility) and not utility.chases_by_itself:
        note_lulls(Context.load(utility, today))
    terms = {OVERVIEW.name: [str(today.replace(month=1, day=1))]}
    for figure in (HEAT, SHARES, UNSETTLED, CREDITS, WORKLIST, OVERVIEW):
        if figure.is_kept_for(utility):
            with suppress(Refusal):  # Its page says why.
                figure.renew(utility, today, *terms.get(figure.name, ()))
    for key in LISTS if LISTING.is_kept_for(utility) else ():
        LISTING.renew(utility, today, key, usual_term(utility, today, key))


def start_preparing(utility: Utility, day: date) -> None:
    with broker_may_be_down():
        prepare_office.delay(utility.pk, day.isoformat())
