"""What makes two lines one payment."""

import os
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from random import Random
from typing import NamedTuple

import pytest

from billing.payments.matching import resolve
from billing.payments.models import BankLine
from billing.payments.resolving import split
from tests.support.bank_files import (
    bankdata,
    camt,
    comma,
    entry,
    fi_advice,
    fi_payment,
    receive,
    report,
    waiting,
    zipped,
)
from tests.support.town import manage

ONCE, TWICE, UNSURE = ("3598.75", []), ("3498.75", []), ("3598.75", ["100.00"])


def note(id="", **more):
    return report(entry("100.00", "{id}", **more), kind="054", id=id)


def statement(id="", **more):
    return report(entry("100.00", "{id}", **more), id=id)


def table(heading="Note", cell="", text="IK71 {id}", day="03-02-2025"):
    return f"Dato;Tekst;Beløb;{heading}\n{day};{text};100,00;{cell}\n"


def paid_at(time):
    return f"<RltdDts><AccptncDtTm>2025-02-02T{time}</AccptncDtTm></RltdDts>"


PAIRS = {
    "entry references differ": (note(ref="E1"), note(ref="E2"), TWICE),
    "entry references agree": (note("a", ref="E1"), note("b", ref="E1"), ONCE),
    "one of two references is repeated": (
        note(refs={"AcctSvcrRef": "S5", "TxId": "T6"}),
        statement(refs={"AcctSvcrRef": "S5"}),
        ONCE,
    ),
    "the reference moves up a level": (note(refs={"AcctSvcrRef": "S5"}), statement(ref="S5"), ONCE),
    "a statement numbers the entry anew": (
        note(ref="E1", refs={"TxId": "T6"}),
        statement(ref="E2", refs={"TxId": "T6"}),
        ONCE,
    ),
    "the statement has the next day": (note(ref="E1"), statement(ref="E1", day="2025-02-04"), ONCE),
    "the next day, with no reference": (note(), statement(day="2025-02-04"), TWICE),
    "a reference that all have": (note("a", ref="FISAM.POST"), note("b", ref="FISAM.POST"), UNSURE),
    "two notifications with nothing to go by": (note("a"), note("b"), UNSURE),
    "a notification and its statement": (note("a"), statement("b"), ONCE),
    "paid at two times": (note(more=paid_at("09:10:11")), note(more=paid_at("09:15:00")), TWICE),
    "two payers": (note(payer="Anna Prøve"), note(payer="Bo Prøve"), TWICE),
    "a payer's name cut short": (note(payer="Anna Prøvesen"), statement(payer="ANNA PRØV"), ONCE),
    "balances differ": (table("Saldo", "900,00"), table("Saldo", "1.000,00"), TWICE),
    "the text was edited": (
        table("Saldo", "900,00"),
        table("Saldo", "900,00", "Varme {id}"),
        ONCE,
    ),
    "references in a table": (
        table("Bankens reference", "R1"),
        table("Bankens reference", "R2"),
        TWICE,
    ),
    "one reference in two formats": (note(ref="R1"), table("Bankens reference", "R1"), ONCE),
    "two formats number it differently": (note(ref="E1"), table("Bankens reference", "R1"), UNSURE),
    "a table saved another way": (table(), table().replace(";100,00", ';"100,0"'), ONCE),
    "other words and nothing else": (table(), table(text="Varme {id}"), UNSURE),
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("case", PAIRS)
def test_two_lines_with_one_amount_and_one_slip(bank, case, order):
    *files, expected = PAIRS[case]
    for content in files[::order] * 2:
        receive(bank, content.format(id=bank.ids[0]))

    assert (bank.balance(), waiting()) == expected


def test_two_transfers_of_one_amount_both_wait_and_neither_as_a_repeat(bank):
    for text, balance in (("Leje nr. 7", "700,00"), ("Til varmen", "800,00")):
        receive(bank, table("Saldo", balance, text))
        receive(bank, report(entry("55.00", text, payer=text, ref=f"E{balance}"), kind="054"))

    assert waiting() == ["100.00", "55.00"] * 2
    assert not BankLine.objects.exclude(repeats=None)


@pytest.mark.parametrize("is_dismissed", [False, True])
def test_a_statement_with_both_proves_that_a_possible_repeat_was_a_payment(bank, is_dismissed):
    for name in "ab":
        receive(bank, note(name).format(id=bank.ids[0]))
    if is_dismissed:
        resolve(BankLine.objects.get(status="waiting"), None)
    receive(bank, report(*[entry("100.00", bank.ids[0])] * 2))

    assert (bank.balance(), waiting()) == TWICE


def test_exports_that_overlap_by_days_leave_nothing_to_ask(bank):
    rows = [f"0{day}-02-2025;{bank.ids[day % 2]};100,00\n" for day in range(3, 8)]
    for part in (rows[:3], rows[1:], rows):
        receive(bank, "Dato;Tekst;Beløb\n" + "".join(part))

    assert (bank.balance(1), bank.balance(2), waiting()) == ("3498.75", "3398.75", [])


def test_a_later_file_that_names_the_bill_books_the_waiting_line(bank):
    receive(bank, table("Bankens reference", "R1", "Indbetalingskort"))
    receive(bank, statement(ref="R1").format(id=bank.ids[0]))

    assert (bank.balance(), waiting()) == ONCE


def test_what_staff_booked_by_hand_is_not_booked_again_from_a_better_file(bank):
    receive(bank, table(text="Indbetalingskort"))
    resolve(BankLine.objects.get(), bank.customer(1))
    bank.pay("2025-02-02", "100.00", customer=2)
    receive(bank, report(*(entry("100.00", payment_id) for payment_id in bank.ids)))

    assert (bank.balance(1), bank.balance(2)) == ("3598.75", "3598.75")
    assert waiting() == ["100.00", "100.00"]


def test_a_days_sum_is_told_from_its_payments(bank):
    receive(bank, "Dato;Tekst;Beløb\n03-02-2025;Indbetalingskort;300,00\n")
    payments = ("100.00", bank.ids[0]), ("200.00", bank.ids[1])
    receive(bank, camt("2025-02-03", *payments))

    assert "equals the sum" in BankLine.objects.get(status="waiting").cause["en"]


def test_a_sum_that_staff_have_split_is_not_booked_again_payment_by_payment(bank):
    receive(bank, "Dato;Tekst;Beløb\n03-02-2025;Indbetalingskort;300,00\n")
    split(BankLine.objects.get(), [(bank.customer(n), Decimal(100 * n)) for n in (1, 2)])
    receive(bank, camt("2025-02-03", ("100.00", bank.ids[0]), ("200.00", bank.ids[1])))

    assert (bank.balance(1), bank.balance(2)) == ("3598.75", "3498.75")


def test_lines_as_the_first_release_stored_them_are_still_known(bank):
    files = [
        table().format(id=bank.ids[0]),
        table(text="Til varmen"),
        note(refs={"TxId": "T1"}, more=paid_at("09:10:11")).format(id=bank.ids[1]),
    ]
    for content in files:
        receive(bank, content)
    BankLine.objects.update(sightings=[], booked_on=None)
    for content in files:
        receive(bank, content)

    assert BankLine.objects.count() == 3


class Payment(NamedTuple):
    day: date
    customer: int | None
    text: str
    amount: Decimal
    balance: Decimal
    reference: str


def _as_camt(kind, with_references):
    def write(payments, name):
        entries = (
            entry(p.amount, p.text, day=p.day, ref=p.reference * with_references) for p in payments
        )
        return report(*entries, kind=kind, id=name)

    return write


def _as_table(last):
    def write(payments, _name):
        cells = {"Saldo": "balance", "Bankens reference": "reference", "Valørdato": "day"}
        rows = (
            f"{p.day};{p.text};{comma(p.amount)};{comma(getattr(p, cells[last]))}\n"
            for p in reversed(payments)
        )
        return f"Dato;Tekst;Beløb;{last}\n" + "".join(rows)

    return write


# With whether the format is cut by whole days, as a statement is.
FORMATS = [
    (_as_camt("053", True), True),
    (_as_camt("053", False), True),
    (_as_camt("054", True), False),
    (lambda *args: zipped(a=_as_camt("054", True)(*args)), False),
    (_as_table("Saldo"), False),
    (_as_table("Bankens reference"), False),
    (_as_table("Valørdato"), True),
    (
        lambda ps, _: bankdata(*((p.day, p.amount, p.text, p.balance, p.reference) for p in ps)),
        False,
    ),
    (
        lambda ps, _: fi_advice(
            *(fi_payment(p.amount, p.text, p.reference[1:], p.day) for p in ps if p.customer)
        ),
        False,
    ),
]


@pytest.mark.parametrize("seed", range(int(os.environ.get("BANK_FILES", "30"))))
def test_overlapping_files_in_mixed_formats_double_nothing_and_lose_nothing(bank, seed):
    """Few days and amounts, so that many payments look alike."""
    rng, payments, balance = Random(seed), [], Decimal("1000.00")
    for number, days in enumerate(sorted(rng.randrange(5) for _ in range(16))):
        customer, amount = (
            rng.choice([1, 1, 2, None]),
            Decimal(rng.choice(["50.00", "50.00", "72.25"])),
        )
        text = bank.ids[customer - 1] if customer else rng.choice(["Til varmen", "Aconto"])
        balance += amount
        day = date(2025, 2, 3) + timedelta(days=days)
        payments.append(Payment(day, customer, text, amount, balance, f"B{7000 + number}"))
    files, shown, cuts = [], set(), sorted({0, 16, *rng.sample(range(16), 4)})
    for number, (start, end) in enumerate(pairwise(cuts)):
        write, by_days = rng.choice(FORMATS)
        part = payments[max(0, start - rng.randrange(4)) : end + rng.randrange(4)]
        if by_days:
            part = [p for p in payments if part[0].day <= p.day <= part[-1].day]
        files.append(content := write(part, f"file {number}"))
        shown |= {p for p in part if p.customer or content[:2] != "FI"}
    for content in rng.sample(files * 2, 2 * len(files)):
        receive(bank, content)

    lines = list(BankLine.objects.all())
    for number in (1, 2):
        paid = sum(p.amount for p in shown if p.customer == number)
        booked = Decimal("3698.75") - Decimal(bank.balance(number))
        own = [line for line in lines if line.customer == bank.customer(number)]
        assert (
            booked <= paid <= booked + sum(line.amount for line in own if line.status == "waiting")
        )
    strays = sum(line.amount for line in lines if not line.customer and line.status == "waiting")
    assert strays >= sum(p.amount for p in shown if not p.customer)
    manage("verify_books")
