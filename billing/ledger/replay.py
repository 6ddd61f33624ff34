"""Plays an account through in time order, so that what was covered on a day stays covered.

A bill, its credit note and its replacement are one chain, in which only the difference is news.
Money keeps its own date: when a wrong bill lets go of it, it covers the next as of the day it came.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from billing.ledger.claims import CHARGES, Claim, Movement, Paper
from tariffs.engine.money import ZERO, total_of

_CASH = ("payment", "refund")


@dataclass(eq=False)
class _Money:
    left: Decimal
    day: date
    source: "_Chain"
    named: "_Chain | None"
    is_write_off: bool
    charged_until: date


@dataclass(eq=False)
class _Debt:
    claim: Claim
    chain: "_Chain"
    covers: list[tuple[_Money, Decimal]] = field(default_factory=list)
    asked_by: "_Chain | None" = None  # The move settlement, for a rate that fell due after it.

    @property
    def open(self) -> Decimal:
        return self.claim.amount - total_of(part for _money, part in self.covers)

    def lower(self, by: Decimal) -> None:
        """As if it had been smaller from the start: the money that came last is let go."""
        self.claim.amount -= by
        self.covers.sort(key=lambda cover: cover[0].day)
        while self.open < 0:
            excess, (money, part) = -self.open, self.covers.pop()
            money.left += min(part, excess)
            if part > excess:
                self.covers.append((money, part - excess))


@dataclass(eq=False)
class _Chain:
    first: Movement
    latest: Movement
    amount: Decimal = ZERO
    debts: list[_Debt] = field(default_factory=list)
    unpaid_when_credited: list[Claim] = field(default_factory=list)


class _Unasked(NamedTuple):
    """The part of a claim that looked paid, by money that never came."""

    amount: Decimal
    reversal: Movement


def replay(movements: Iterable[Movement]) -> tuple[list[Claim], Decimal]:
    """The claims by deadline, and the money that none of them has taken."""
    booked = sorted(movements)
    played = _Replay(booked, _unasked(booked))
    debts = sorted(played.debts, key=lambda debt: debt.claim.pay_by)
    claims = [_finished(debt) for debt in debts if debt.claim.amount]
    return claims, total_of(money.left for money in played.money)


def _unasked(booked: list[Movement]) -> dict[int, _Unasked]:
    """Nobody is late with what we told them was paid. By the entry that made the claim."""
    found: dict[int, _Unasked] = {}
    reversals = [m for m in booked if m.reverses_id and not m.paper and m.amount > 0]
    for at, m in enumerate(booked if reversals else ()):
        later = [r for r in reversals if (r.reverses_id or 0) < m.entry_id < r.entry_id]
        parts: dict[int, Decimal] = defaultdict(Decimal)
        if m in reversals:
            for debt, part in _Replay(booked[:at], found).spilt_by(m.reverses_id):
                parts[debt.claim.origin_id] += part
        elif later and m.paper:  # What was covered as it was issued, the bill did not ask for.
            for debt in _Replay(booked[: at + 1], found).debts:
                if debt.claim.origin_id == m.entry_id:
                    parts[m.entry_id] += debt.claim.amount - debt.open
        for origin, part in parts.items():
            most = max(part, found[origin].amount if origin in found else ZERO)
            found[origin] = _Unasked(most, m if m in reversals else later[-1])
    return found


def _standing(booked: list[Movement]) -> list[Movement]:
    """A reversed payment never came, and what went to a written-off debt never reached a claim."""
    gone = {
        pk for m in booked if m.reverses_id and not m.paper for pk in (m.entry_id, m.reverses_id)
    }
    standing = [m for m in booked if m.entry_id not in gone]
    recovered = {m.pays_id: m.amount for m in standing if m.kind == "recovery" and m.pays_id}
    return [
        m._replace(amount=m.amount + recovered[m.entry_id]) if m.entry_id in recovered else m
        for m in standing
        if not (m.kind == "recovery" and m.pays_id)
    ]


class _Replay:
    def __init__(self, booked: list[Movement], unasked: Mapping[int, _Unasked]) -> None:
        self.movements, self.unasked = _standing(booked), unasked
        self.chains: dict[int, _Chain] = {}
        self.debts: list[_Debt] = []
        self.money: list[_Money] = []
        self.charged_until = date.min
        self.days: dict[int, date] = {}
        for m in self.movements:
            earlier = m.replaces_id or m.reverses_id or 0
            self.chains[m.entry_id] = self.chains.get(earlier) or _Chain(m, m)
            # What is dated ahead must still come before that which undoes it.
            self.days[m.entry_id] = max(m.day, self.days.get(earlier, m.day))
        self._play()

    def spilt_by(self, entry_id: int | None) -> Iterator[tuple[_Debt, Decimal]]:
        """What a payment covered ahead of time, beyond the deadline that it was meant for."""
        covers = [
            (debt, money, part)
            for debt in sorted(self.debts, key=lambda debt: debt.claim.pay_by)
            for money, part in debt.covers
            if money.source.first.entry_id == entry_id
        ]
        for debt, money, part in covers:
            meant = money.named.first.pay_by if money.named else covers[0][0].claim.pay_by
            if debt.claim.pay_by >= money.day and debt.claim.pay_by != meant:
                yield debt, part

    def _play(self) -> None:
        bridged = self._bridged()
        in_order = sorted(self.movements, key=lambda m: self.days[m.entry_id])
        for _day, same_day in groupby(in_order, lambda m: self.days[m.entry_id]):
            for movement in same_day:
                if movement.entry_id not in bridged:
                    self._take(movement)
            self._share_out()

    def _bridged(self) -> set[int]:
        """Credit notes whose replacement came before any money moved. They let go of nothing."""
        bridged = set()
        notes: dict[int | None, int] = {}
        for m in self.movements:
            if m.kind in _CASH:
                notes = {}
            elif m.reverses_id:
                notes[m.reverses_id] = m.entry_id
            elif m.replaces_id in notes:
                bridged.add(notes[m.replaces_id])
        return bridged

    def _take(self, movement: Movement) -> None:
        chain, paper = self.chains[movement.entry_id], movement.paper
        if paper and paper.kind in CHARGES and movement.amount > 0:
            self.charged_until = movement.day
        if not movement.reverses_id or chain.first is movement:
            self._amend(chain, movement, movement.amount)
        else:
            unpaid = [replace(d.claim, amount=d.open) for d in chain.debts if d.open]
            self._amend(chain, movement, ZERO)
            chain.unpaid_when_credited = unpaid

    def _amend(self, chain: _Chain, movement: Movement, amount: Decimal) -> None:
        change, before = amount - chain.amount, chain.latest.paper
        chain.amount, chain.latest = amount, movement
        for claim in chain.unpaid_when_credited:
            if (part := min(claim.amount, change)) > 0:
                self._add_debt(chain, replace(claim, amount=part))
                change -= part
        chain.unpaid_when_credited = []
        paper = movement.paper
        if paper and before and "settlement" in paper.kind and paper.period_end > before.period_end:
            # The first was issued too early, so its deadline should never have been.
            for debt in chain.debts:
                _take_deadline(debt.claim, movement)
        if change > 0:
            for claim in self._claims(movement, change):
                self._add_debt(chain, claim)
        for debt in reversed(chain.debts):
            if (part := min(debt.claim.amount, -change)) > 0:
                debt.lower(part)
                change += part
        if change < 0:
            named = self.chains.get(movement.pays_id or 0) or (chain if movement.pay_by else None)
            day, is_write_off = min(chain.first.day, movement.day), movement.kind == "write_off"
            self.money.append(_Money(-change, day, chain, named, is_write_off, self.charged_until))

    def _claims(self, movement: Movement, amount: Decimal) -> Iterator[Claim]:
        claim = _claim(movement, amount)
        part, reversal = self.unasked.get(movement.entry_id, (ZERO, movement))
        if part < amount:
            yield replace(claim, amount=amount - part)
        if part:
            rest = replace(claim, amount=min(part, amount), is_unasked=True, bears_interest=False)
            if (reversal.pay_by or reversal.day) > rest.pay_by:
                _take_deadline(rest, reversal)
                rest.origin_id = reversal.entry_id
            yield rest

    def _add_debt(self, chain: _Chain, claim: Claim) -> None:
        debt, first, rate = _Debt(claim, chain), chain.first.paper, chain.latest.paper
        claim.is_charge = bool(first and first.kind in CHARGES)
        if rate and rate.is_due_after_move:
            if settlement := self._settlement_of(rate):
                _take_deadline(claim, settlement)
                debt.asked_by = self.chains[settlement.entry_id]
            else:
                claim.waits, claim.bears_interest = True, False
        chain.debts.append(debt)
        self.debts.append(debt)

    def _settlement_of(self, rate: Paper) -> Movement | None:
        """The first that took the rate for one after the move, unless that move was called off."""
        credited = {m.reverses_id for m in self.movements}
        own = [
            m
            for m in self.movements
            if m.paper
            and (m.paper.kind, m.paper.agreement_id) == ("move_settlement", rate.agreement_id)
            and m.paper.period_end <= rate.due_date
        ]
        standing = [self.chains[m.entry_id] for m in own if m.entry_id not in credited]
        return next((m for m in own if self.chains[m.entry_id] in standing), None)

    def _share_out(self) -> None:
        """Money goes to the claim that it names and those due with it, then to the oldest."""
        at_hand = sorted((m for m in self.money if m.left), key=lambda money: money.day)
        if not at_hand:
            return
        debts = sorted((d for d in self.debts if d.open), key=lambda debt: debt.claim.pay_by)
        for money in at_hand:
            if named := money.named:
                deadlines = {named.latest.pay_by, *(debt.claim.pay_by for debt in named.debts)}
                own = [*named.debts, *(debt for debt in debts if debt.claim.pay_by in deadlines)]
                _cover(money, sorted(own, key=lambda debt: debt.claim.is_unasked))
        debts.sort(key=lambda debt: debt.claim.waits)
        for money in at_hand:
            _cover(money, debts)


def _cover(money: _Money, debts: Iterable[_Debt]) -> None:
    for debt in debts:
        if money.left and (part := min(debt.open, money.left)):
            debt.covers.append((money, part))
            money.left -= part


def _claim(m: Movement, amount: Decimal) -> Claim:
    return Claim(
        m.entry_id,
        amount,
        m.day,
        m.due_date or m.day,
        m.pay_by or m.day,
        m.bears_interest,
        origin_id=m.entry_id,
        is_unasked=m.kind == "refund",
    )


def _take_deadline(claim: Claim, m: Movement) -> None:
    claim.due_date, claim.pay_by = m.due_date or m.day, m.pay_by or m.day


def _finished(debt: _Debt) -> Claim:
    claim = debt.claim
    claim.entry_id = (debt.asked_by or debt.chain).latest.entry_id
    claim.covered = [(money.day, part) for money, part in debt.covers]
    claim.written_off = [(money.day, part) for money, part in debt.covers if money.is_write_off]
    claim.charged_until = max(
        (money.charged_until for money, _part in debt.covers if money.is_write_off),
        default=date.min,
    )
    return claim
