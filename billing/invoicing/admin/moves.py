"""The pages that correct a move's day or call it off. Both show the effect before they act."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import moves
from billing.invoicing.admin.pending import ISSUE
from billing.invoicing.calculation.differences import Correction
from billing.invoicing.inputs.context import Context
from billing.metering.models import Reading
from billing.supply.admin import PropertyAdmin
from billing.supply.forms import MOVE_AHEAD
from billing.supply.mending import Move, moves_at
from billing.supply.models import Property
from billing.supply.sales import sale_with
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.asking import Asking, odd_day
from tariffs.common.inputs import DateInput, posted
from tariffs.common.voices import spoken
from tariffs.engine import Refusal, say

# Whoever registers a move can mend it. If they may not issue bills, the next run does that.
MEND = "supply.change_agreement"
Mend = Callable[[Move, dict[str, Any]], Correction]


def _name(move: Move) -> str:
    leaver, newcomer = (
        agreement.customer if agreement else say("nobody")
        for agreement in (move.leaver, move.newcomer)
    )
    return spoken(say("{day}: from {a} to {b}", day=move.day, a=leaver, b=newcomer))


class MendingForm(Asking, forms.Form):
    move = forms.TypedChoiceField(
        label=_("Move"), widget=forms.RadioSelect, coerce=date.fromisoformat
    )

    def __init__(self, data: Any, choices: list[Move], mend: Mend) -> None:
        super().__init__(data, initial={"move": str(choices[-1].day)})
        self.moves, self._mend = {move.day: move for move in choices}, mend
        field: Any = self.fields["move"]
        field.choices = [(str(move.day), _name(move)) for move in reversed(choices)]

    def mend(self) -> Correction:
        return self._mend(self.moves[self.cleaned_data["move"]], self.cleaned_data)

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        try:
            with transaction.atomic():
                correction = self.mend()
                transaction.set_rollback(True)
        except Refusal:
            return  # It comes back as the form's error when it is tried for real.
        yield from self.said(self.moves[values["move"]], values)
        yield from correction.effects()

    def said(self, move: Move, values: dict[str, Any]) -> Iterator[object]:
        yield say("The move of {day} is called off.", day=move.day)
        if sale_with(move.newcomer):
            yield say("So is the sale.")
        if move.leaver and (address := moves.address_before(move.leaver)):
            yield say(
                "{customer} gets post at {address} again.",
                customer=move.leaver.customer,
                address="{address}, {postcode} {city}".format(**address),
            )


class RedatingForm(MendingForm):
    day = DateInput(
        label=_("The right moving day"), help_text=_("It belongs to the one who moves in.")
    )

    def said(self, move: Move, values: dict[str, Any]) -> Iterator[object]:
        yield say(
            "The move is changed from {before} to {after}.", before=move.day, after=values["day"]
        )
        yield from odd_day(values["day"], ahead=MOVE_AHEAD)
        agreement = move.leaver or move.newcomer
        typed = Reading.objects.filter(day=move.day, source="staff", status="accepted")
        for reading in typed.filter(meter__property=agreement.property_id) if agreement else ():
            yield say(
                "The reading of meter {meter} stays on {day}. Correct it if that is wrong too.",
                meter=reading.meter,
                day=move.day,
            )


def _page(
    page: ScopedAdmin, request: HttpRequest, site: Property, title: object, form: MendingForm
) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        told = spoken(list(form.said(form.moves[values["move"]], values)))
        correction = form.mend()
        if correction.holds or correction.slips:
            causes = [say("The bills wait."), *map(str, correction.holds), *correction.slips]
            page.message_user(request, spoken(causes), messages.WARNING)
        return page.done(request, site, told)

    intro = _("You see what it does to the bills before anything is changed.")
    return page.form_page(request, title, form, act, row=site, intro=intro)


def _departures(site: Property) -> list[Move]:
    """The first customer's moving in can get another day, but there is nobody to go back to."""
    return [move for n, move in enumerate(moves_at(site)) if n]


@PropertyAdmin.add_tool
@tool(_("Correct a moving day"), permission=MEND, when=moves_at)
def redate_move(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    context = Context.load(site.utility, timezone.localdate())
    form = RedatingForm(
        posted(request),
        moves_at(site),
        lambda move, values: moves.redate_move(
            context, site, move.day, values["day"], issues=request.user.has_perm(ISSUE)
        ),
    )
    return _page(self, request, site, _("Correct a moving day"), form)


@PropertyAdmin.add_tool
@tool(_("Call off a move"), permission=MEND, when=_departures)
def cancel_move(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    context = Context.load(site.utility, timezone.localdate())
    form = MendingForm(
        posted(request),
        _departures(site),
        lambda move, _values: moves.cancel_move(
            context, site, move.day, issues=request.user.has_perm(ISSUE)
        ),
    )
    return _page(self, request, site, _("Call off a move"), form)
