"""Two offices get the same true history. One gets it right, the other wrong or late and mends it.

TWINS=300 plays that many new histories, instead of the same few.
"""

import os
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from types import SimpleNamespace

import time_machine
from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.invoicing.verification import contradictions, verify_books
from tariffs.engine.period import add_months
from tests.support.twins import Office

START = date(2023, 7, 1)
MANNER = st.sampled_from(["right", "wrong", "very wrong", "late"])


def once_a_day(kind):
    return precondition(lambda twins: kind not in twins.today)


class Twins(RuleBasedStateMachine):
    def __init__(self, folder, clock):
        super().__init__()
        self.folder, self.clock = folder, clock
        self.savepoint = transaction.savepoint()
        self.day = START.replace(day=25)
        self.meter, self.fitted_at, self.tenant = "M1", Decimal(0), 1
        self.used = {START: Decimal(100)}  # The heat so far, on the days that are read.
        self.today = set()

    @initialize(by_bank=st.booleans(), approves=st.booleans())
    def open(self, by_bank, approves):
        self.clock.move_to(self.day)
        self.right = Office(self.folder, "right", by_bank=by_bank)
        self.wrong = Office(self.folder, "wrong", by_bank=by_bank, approves_anything=approves)
        self.both = (self.right, self.wrong)

    def tell(self, manner, method, *args):
        getattr(self.right, method)("right", *args)
        getattr(self.wrong, method)(manner, *args)

    def read(self, day, manner):
        self.today.add("reading")
        last = max(self.used)
        self.used[day] = self.used[last] + Decimal("0.05") * (day - last).days
        self.tell(manner, "reading", self.meter, day, self.used[day] - self.fitted_at)

    def month(self, manner="right", booking="right"):
        first = add_months(self.day.replace(day=1), 1)
        self.day, self.today = first.replace(day=25), set()
        for day, chore in ((10, "chase"), (20, "bill"), (22, "deliver"), (25, "look")):
            self.clock.move_to(first.replace(day=day))
            if day == 10 and first.month == 7:
                self.read(first, manner)
            self.right.work(first.replace(day=day), chore, "right")
            self.wrong.work(first.replace(day=day), chore, booking)

    @rule(months=st.integers(1, 5), manner=MANNER, booking=MANNER)
    def time_passes(self, months, manner, booking):
        for _ in range(months):
            self.month(manner, booking)

    @once_a_day("area")
    @rule(area=st.integers(60, 300), manner=MANNER)
    def the_area_changes(self, area, manner):
        self.today.add("area")
        self.tell(manner, "area", self.day, area)

    @once_a_day("reading")
    @rule(manner=st.sampled_from(["right", "late"]))
    def the_meter_is_swapped(self, manner):
        self.read(self.day, "right")
        old, last = self.meter, self.used[self.day] - self.fitted_at
        self.meter, self.fitted_at = f"N{self.day}", self.used[self.day]
        self.tell(manner, "swap", old, self.meter, self.day, last)

    @once_a_day("reading")
    @rule(manner=MANNER, reading=MANNER, days_off=st.sampled_from([-20, 9, 45]))
    def somebody_moves(self, manner, reading, days_off):
        self.tenant += 1
        self.read(self.day, reading)
        self.tell(manner, "moving", self.day, self.tenant, timedelta(days_off))

    @once_a_day("reading")
    @rule()
    def a_move_is_registered_that_never_happens(self):
        self.read(self.day, "right")
        self.wrong.false_move(self.day)

    @once_a_day("price")
    @rule(price=st.integers(400, 700), manner=MANNER)
    def the_price_changes(self, price, manner):
        self.today.add("price")
        self.tell(manner, "price", add_months(self.day.replace(day=1), 1), price)

    @once_a_day("refund")
    @rule()
    def refunds_are_paid(self):
        self.today.add("refund")
        for office in self.both:
            office.refund()

    @precondition(lambda self: self.wrong.mistakes)
    @rule(data=st.data(), issues=st.booleans())
    def a_mistake_is_found(self, data, issues):
        self.wrong.mend(data.draw(st.sampled_from(sorted(self.wrong.mistakes))))
        if issues:
            self.wrong.issue_corrections()

    def teardown(self):
        try:
            if hasattr(self, "both"):
                self.compare()
        except AssertionError:
            print(*(office.story() for office in self.both), sep="\n\n")
            raise
        finally:
            transaction.savepoint_rollback(self.savepoint)

    def compare(self):
        for kind in sorted(self.wrong.mistakes):
            self.wrong.mend(kind)
        self.wrong.approves_anything = self.right.approves_anything = True
        self.wrong.issue_corrections()
        self.month()
        while self.day.month != 7:
            self.month()
        for _ in range(2):
            self.wrong.issue_corrections()
            self.month()
        for office in self.both:
            office.close_accounts()

        assert self.wrong.billed() == self.right.billed()
        assert self.wrong.balances() == self.right.balances() == {}
        assert self.wrong.charged() == self.right.charged() == 0
        assert [*verify_books(), *contradictions(self.day)] == []


def test_mended_equals_never_mistaken(db, tmp_path):
    histories = int(os.environ.get("TWINS", 0))
    # Each history takes seconds, so a failing one is shown as it is.
    how = settings(
        max_examples=histories or 8,
        derandomize=not histories,
        stateful_step_count=18,
        phases=[Phase.generate],
    )
    with time_machine.travel(START) as clock:
        run_state_machine_as_test(partial(Twins, tmp_path, clock), settings=how)


def test_a_refund_that_lost_its_ground_later_is_no_ground_for_an_earlier_fee(db, tmp_path):
    def find(kind, *, issues=False):
        twins.a_mistake_is_found(data=SimpleNamespace(draw=lambda _kinds: kind), issues=issues)

    with time_machine.travel(START) as clock:
        twins = Twins(tmp_path, clock)
        twins.open(by_bank=True, approves=True)
        twins.somebody_moves(days_off=45, manner="very wrong", reading="late")
        find("move", issues=True)
        twins.time_passes(booking="very wrong", manner="late", months=3)
        find("payment")
        twins.time_passes(booking="wrong", manner="wrong", months=4)
        twins.the_meter_is_swapped(manner="late")
        find("meter")
        twins.refunds_are_paid()
        twins.time_passes(booking="late", manner="late", months=5)
        twins.refunds_are_paid()
        find("meter")
        twins.teardown()  # It compares the two offices.
