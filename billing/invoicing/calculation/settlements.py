"""The settlement of a year, a part of one, or a move: what it cost, less the aconto billed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from billing.invoicing.calculation.budgets import billed_rates
from billing.invoicing.calculation.comparison import use_compared
from billing.invoicing.calculation.drafts import Draft, aconto_lines, frozen_line, new_draft
from billing.invoicing.calculation.true_ups import (
    PROVISIONAL_NOTE,
    not_deducted,
    provisional_cost,
    true_up,
    true_up_note,
)
from billing.invoicing.calculation.veiling import veiled
from billing.invoicing.inputs import periods
from billing.invoicing.inputs.context import Context, RateSlot
from billing.invoicing.inputs.dossiers import Dossier
from billing.invoicing.inputs.facts import measured_facts
from billing.invoicing.models import Document, DocumentLine, SettledMeter
from billing.invoicing.models.content import Calculated, Deduction, Share
from billing.invoicing.models.documents import CONTINUED, INTERIM, PART
from billing.metering.consumption import Consumption, Stretch
from billing.metering.logs import NoReading
from billing.supply.models import Agreement
from billing.supply.situations import Tenancy
from tariffs.common.bulk import new_row
from tariffs.common.voices import in_all_languages
from tariffs.engine import Bill, Facts, Period, Situation, price, price_once, say
from tariffs.engine.money import total_of
from tariffs.engine.period import year_name
from tariffs.engine.text import Kr, Message


def awaits_readings(context: Context, day: date) -> bool:
    """Whether a reading for `day` may still be on its way."""
    return 0 <= (context.day - day).days < context.utility.reading_wait_days


def period_cost(context: Context, dossier: Dossier, agreement: Agreement, facts: Facts) -> Bill:
    """The period's price, with the moving fee if it ends in a move."""
    period = facts.period
    bill = veiled(price(context.tariff, facts), agreement, context.utility.year_of(period.start))
    is_move = agreement.moved_out == period.end
    if is_move and not (agreement.stands_in or dossier.is_billed(moving_fee_claim(agreement))):
        fee = moving_fee(context, replace(facts.situations[-1], start=period.last_day))
        return Bill.of([*bill.lines, *fee.lines])
    return bill


def draft_settlement(context: Context, dossier: Dossier, tenancy: Tenancy, period: Period) -> Draft:
    """The last one of the customer's heating year makes the year cost what it would in one go."""
    agreement, year = tenancy.agreement, context.utility.year_of(period.start)
    stay = periods.billable(context, dossier, agreement, year) or period
    facts, consumption = measured_facts(context, dossier, tenancy, period)
    _wait_for_real_readings(context, consumption)
    is_last, is_move = period.end >= stay.end, agreement.moved_out == period.end
    is_interim = not is_last and period.end in periods.interim_days(dossier, agreement)
    rates = billed_rates(context, dossier, agreement, year)
    earlier = periods.provisional(dossier, agreement, stay) if is_last else []
    if not is_last:
        bill = provisional_cost(context, facts, with_fee=is_interim)
        rates = [rate for rate in rates if max(rate.due_date, stay.start) in period]
    elif earlier:
        whole = measured_facts(context, dossier, tenancy, stay)
        yearly = period_cost(context, dossier, agreement, whole[0])
        bill = true_up(provisional_cost(context, facts), earlier, yearly, stay)
        rates = not_deducted(rates, earlier)
    else:
        bill = period_cost(context, dossier, agreement, facts)
    is_credit = bill.total < total_of(rate.total for rate in rates)
    first_rate = (
        None
        if is_move or not is_last
        else _coming_first_rate(context, dossier, agreement, year, is_credit)
    )
    word = "settlement " if is_last else INTERIM if is_interim else PART
    claim = f"{word}{dossier.site.pk} {period.start}{CONTINUED * (period.start > stay.start)}"
    draft = new_draft(
        context,
        kind=Document.Kind.MOVE_SETTLEMENT if is_move else Document.Kind.SETTLEMENT,
        claim=claim,
        revision=dossier.revision(claim),
        title=_title(word, period, year, is_move=is_move),
        customer=agreement.customer,
        site=dossier.site,
        agreement=agreement,
        period=period,
        lines=[*map(frozen_line, bill.lines), *deducted_lines(context, rates, period)],
        vat=bill.vat - total_of(rate.vat for rate in rates),
        period_total=bill.total,
        due_date=first_rate.due_date if first_rate else context.terms_from_today(),
        last_day=first_rate.last_day if first_rate else None,
    )
    content = draft.content
    content.awaits_first_rate = first_rate is not None
    content.deductions = rates
    content.use = use_compared(context, dossier, agreement, facts, consumption)
    price_days = {line.period.start for line in bill.lines if line.kind == "usage"}
    draft.meters = [_settled(stretch) for stretch in consumption.joined(price_days)]
    content.calculated = [
        Calculated(
            meter_no=row.meter.meter_no,
            first_day=row.first_day,
            last_day=row.last_day,
            reason=row.reason,
            how=row.how,
        )
        for row in dict.fromkeys(s.replaced.row for s in consumption.stretches if s.replaced)
    ]
    if not is_last:
        content.note = in_all_languages(PROVISIONAL_NOTE)
        draft.document.content, draft.document.charged = content, draft.lines
    elif earlier:
        content.note = in_all_languages(true_up_note(period, stay))
        content.earlier = [Share(name=d.content.title, value=d.cost) for d in earlier]
        content.year_use = use_compared(context, dossier, agreement, *whole)
    return draft


def _title(word: str, period: Period, year: Period, *, is_move: bool) -> Message:
    if word == PART:
        return say("Settlement {first} – {last}", first=period.start, last=period.last_day)
    if word == INTERIM:
        return say("Interim settlement {day}", day=period.end)
    if is_move:
        return say("Move settlement {day}", day=period.end)
    return say("Annual settlement {year}", year=year_name(year))


def _wait_for_real_readings(context: Context, consumption: Consumption) -> None:
    for stretch in consumption.stretches:
        day = stretch.period.end
        if stretch.end.carried and awaits_readings(context, day):
            raise NoReading(
                stretch.log.meter, day, say("There is no reading for {day} yet.", day=day)
            )


def moving_fee_claim(agreement: Agreement) -> str:
    """For the fee on an invoice of its own."""
    return f"moving fee {agreement.pk}"


def moving_fee(context: Context, situation: Situation) -> Bill:
    return price_once(context.tariff, situation, lambda charge: charge.event == "move")


def _coming_first_rate(
    context: Context, dossier: Dossier, agreement: Agreement, year: Period, is_credit: bool = False
) -> RateSlot | None:
    """The next year's rate that the settlement falls due with, if it is in time for that.

    The account sets a credit off against the first rate that comes, so that may be an earlier one.
    """
    next_year = year.shifted(years=1)
    calendar = context.calendar_for(dossier, agreement, next_year)
    slots = calendar.slots(next_year)[: calendar.settled_with_rate]
    for slot in slots if is_credit else slots[-1:]:
        if context.day <= slot.due_date < (agreement.moved_out or date.max):
            return slot
    return None


def deducted_lines(
    context: Context, rates: list[Deduction], period: Period
) -> Iterator[DocumentLine]:
    for rate in rates:
        explanation = say(
            "Invoice {number}, due {due}: {total} kr with VAT.",
            number=rate.number,
            due=rate.due_date,
            total=Kr(rate.total),
        )
        if rate.number is None:
            explanation = say(
                "Due {due}: {total} kr with VAT.", due=rate.due_date, total=Kr(rate.total)
            )
        yield from aconto_lines(
            say("Aconto billed, rate {rate}", rate=rate.rate_no),
            explanation,
            period,
            taxed=rate.total - rate.vat - rate.vat_free,
            vat_free=rate.vat_free,
            vat_percent=context.tariff.version_on(period.start).vat_percent,
            sign=-1,
        )


def _settled(stretch: Stretch) -> SettledMeter:
    log = stretch.log
    return new_row(
        SettledMeter,
        meter_id=log.meter.pk,
        meter_no=log.meter.meter_no,
        unit=log.meter.unit,
        period_start=stretch.period.start,
        period_end=stretch.period.end,
        start_energy=log.shown(stretch.start.energy),
        end_energy=log.shown(stretch.end.energy),
        used=stretch.used,
        start_volume_m3=stretch.start.volume_m3,
        end_volume_m3=stretch.end.volume_m3,
        start_calculated=stretch.start.calculated,
        end_calculated=stretch.end.calculated,
    )
