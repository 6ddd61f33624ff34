"""Calling a move off, or giving it another day, together with what that does to the bills."""

from collections.abc import Callable
from datetime import date

from django.db import transaction

from billing.invoicing.calculation.differences import Correction
from billing.invoicing.corrections import correct, plan_correction
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document
from billing.supply.mending import Move, change_moving_day, move_on, undo_move
from billing.supply.models import Agreement, Property
from billing.supply.models.customers import ADDRESS, POSTAL
from billing.supply.moves import hand_vacancies_to_owners, lock_properties
from tariffs.engine import Refusal, say

# A later app adds what it does about a move that is called off.
AFTER_CANCELLING: list[Callable[[Context, Move], None]] = []


def address_before(leaver: Agreement) -> dict[str, str] | None:
    """Where the leaver got post until the move, if that is not where they get it now."""
    address = leaver.address_before
    if address is None:  # Release 0.1.0 kept none, but the last rate before the move shows it.
        rates = leaver.documents.filter(kind=Document.Kind.ACONTO, issue_date__lt=leaver.moved_out)
        last = rates.filter(period_end__gt=leaver.moved_out).first() or rates.first()
        address = last.content.buyer.model_dump(include=set(ADDRESS)) if last else None
    address = address and dict.fromkeys(POSTAL, "") | address
    return address if address != leaver.customer.address_parts() else None


@transaction.atomic
def cancel_move(
    context: Context, site: Property, moved_on: date, *, issues: bool = True
) -> Correction:
    """Returns what it does to the bills. With holds or slips, or without `issues`, they wait."""
    lock_properties(Property.objects.filter(pk=site.pk))
    move = move_on(site, moved_on)
    undo_move(site, move, address_before(move.leaver) if move.leaver else None)
    correction = _follow(context, site, say("The move is called off."), issues)
    for act in AFTER_CANCELLING:
        act(context, move)
    return correction


@transaction.atomic
def redate_move(
    context: Context, site: Property, moved_on: date, right: date, *, issues: bool = True
) -> Correction:
    lock_properties(Property.objects.filter(pk=site.pk))
    move = move_on(site, moved_on)
    if right == move.day:
        raise Refusal(say("That is the day that is registered."))
    if change_moving_day(site, move, right, reported_on=context.day) == move.day:
        raise Refusal(say("It is too late to count the move from before {day}.", day=move.day))
    return _follow(context, site, say("The moving day is corrected."), issues)


def _follow(context: Context, site: Property, reason: object, issues: bool) -> Correction:
    hand_vacancies_to_owners(Property.objects.filter(pk=site.pk))
    correction = plan_correction(context, site, reason)
    if issues and not (correction.holds or correction.slips):
        correct(context, site, reason)
    return correction
