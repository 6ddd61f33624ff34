"""The welcome letter, and the table that lets a customer check their own meter."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils import dateformat
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.invoicing.calculation.choosing import BudgetChoice
from billing.invoicing.inputs.expected_use import expected_use
from billing.invoicing.models.content import Block, BudgetDetails
from billing.metering.logs import MeterLog
from billing.metering.models import Meter
from tariffs.common.figures import day, kr, number, reading
from tariffs.common.voices import pick, spoken
from tariffs.engine import Period
from tariffs.engine.money import rounded
from tariffs.engine.period import add_months, year_name
from tariffs.engine.quantities import METER_DECIMALS, UNITS_PER_MWH


def welcome(choice: BudgetChoice, own_words: str) -> Iterator[Block]:
    agreement, seller = choice.tenancy.agreement, choice.context.seller
    hello = _("From %(day)s you are our customer at %(address)s.") % {
        "day": day(agreement.moved_in),
        "address": agreement.property.address,
    }
    yield Block(text=f"{hello}\n\n{own_words}".strip())
    yield _rates(choice)
    if agent := agreement.customer.agent:
        yield Block(text=_("Your bills are sent to %s.") % agent.name)
    if seller.pbs_no and not agreement.customer.ean_no:
        text = _(
            "Your bills can be paid automatically. Sign up in your bank with PBS no. %(pbs)s, "
            "debtor group %(group)s and customer no. %(number)s."
        )
        numbers = {"pbs": seller.pbs_no, "group": seller.debtor_group}
        yield Block(
            heading="Betalingsservice",
            text=text % (numbers | {"number": agreement.customer.customer_no}),
        )


def _rates(choice: BudgetChoice) -> Block:
    """Those of the next year, for one who comes after this year's last."""
    choice = choice.with_rates_left()
    details = BudgetDetails.model_validate(choice.in_force().details)
    if not details.rates:
        return Block(heading=_("What you pay"), text=_("You are billed for what you have used."))
    text = _("You pay in advance, and the settlement corrects for what you really use.")
    rows = [[day(rate.due_date), kr(rate.total)] for rate in details.rates]
    return Block(
        heading=_("Your aconto rates in %s") % year_name(choice.year),
        text=f"{text} {pick(details.basis)}",
        table=[[_("Due date"), _("Amount with VAT")], *rows],
    )


def _read_from(choice: BudgetChoice) -> tuple[MeterLog, date, Decimal] | None:
    """A lone heat meter's latest reading, if it is from the customer's own time."""
    agreement, today = choice.tenancy.agreement, choice.context.day
    logs = [
        log
        for log in choice.dossier.logs
        if log.meter.role == Meter.Role.HEAT and not log.meter.removed_on
    ]
    if len(logs) != 1 or not logs[0].samples:
        return None
    last = logs[0].samples[-1]
    is_usable = max(agreement.moved_in, add_months(today, -13)) <= last.day
    return (logs[0], last.day, last.energy) if is_usable else None


def month_by_month(choice: BudgetChoice, own_words: str) -> Iterator[Block]:
    context, agreement = choice.context, choice.tenancy.agreement
    budget, climate = choice.current, context.tariff.climate
    yearly = (budget or expected_use(context, choice.dossier, agreement, choice.year)).yearly_mwh
    first = max(context.day.replace(day=1), agreement.moved_in)
    months = Period(first, add_months(first.replace(day=1), 12)).months()
    start = _read_from(choice)
    unit = start[0].meter.unit if start else "MWh"

    def used(period: Period) -> Decimal:
        share = climate.share(period, normal=True)
        return rounded(yearly * UNITS_PER_MWH[unit] * share, METER_DECIMALS[unit])

    def shown(end: date) -> list[str]:
        if start is None:
            return []
        log, read_on, energy = start
        if read_on >= end:
            return [""]
        return [reading(log.shown(energy + used(Period(read_on, end))), unit)]

    text = _(
        "We expect you to use %(mwh)s MWh in a year of normal weather. Read your meter at the end "
        "of each month, and compare. A cold month takes more. If you are far off for two months "
        "running, contact us."
    ) % {"mwh": number(yearly, 3)}
    if start:
        text += " " + _("The meter showed %(energy)s on %(day)s.") % {
            "energy": f"{spoken(start[2])} {unit}",
            "day": day(start[1]),
        }
    heads = [_("Month"), f"{_('Expected')}, {unit}", *[_("Meter at its end")] * bool(start)]
    rows = [
        [capfirst(dateformat.format(m.start, "b Y")), reading(used(m), unit), *shown(m.end)]
        for m in months
    ]
    yield Block(
        text=f"{own_words}\n\n{text}".strip(), table=[heads, *rows], to_fill_in=_("Your reading")
    )
