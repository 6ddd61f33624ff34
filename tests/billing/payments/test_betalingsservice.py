from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.payments.collecting import deadline
from billing.payments.formats.bs_reader import read_delivery
from billing.payments.formats.camt import read_camt
from billing.payments.models import BankLine, Mandate
from billing.supply.models import Customer
from tariffs.engine import Refusal
from tests.support.bank_files import (
    PBS,
    answer,
    asked,
    camt,
    collections,
    delivery,
    mandate,
    receive,
)

RECORD = f"BS042{PBS}02800000000001{1:015}{0:09}010220251{369875:013}{'000000001':30}00"
PAID = delivery("0602", "0211", answer(RECORD))


def test_every_record_keeps_its_place_whatever_the_name(hjordkaer):
    Customer.objects.filter(customer_no="2").update(
        name="Łukasz Dvořák\r\n王 Søren " + "Lang " * 30
    )
    collections(hjordkaer, "2025-02")
    content = (hjordkaer.folder / "0601").read_bytes()
    records = content.decode("latin-1").split("\r\n")[:-1]

    assert {len(record) for record in records} == {128}
    assert records[5].rstrip() == RECORD
    assert "Lukasz Dvorák ? Søren Lang" in records[7]
    counts = [
        sum(record.startswith(kind) for record in records) for kind in ("BS042", "BS052", "BS022")
    ]
    for end in records[-2:]:
        assert [int(end[a:b]) for a, b in ((31, 42), (57, 68), (83, 94), (42, 57))] == [
            *counts,
            739750,
        ]


def test_the_same_file_comes_again_and_a_claim_is_never_in_two(hjordkaer):
    first = collections(hjordkaer, "2025-02")
    hjordkaer.customers({}, {}, {})
    hjordkaer.bill("2025-01-20")

    assert collections(hjordkaer, "2025-02") == first
    assert [int(record[27:42]) for record in collections(hjordkaer, "2025-02", "--supplement")] == [
        3
    ]


def test_the_settlement_and_the_first_rate_are_one_collection(settled):
    for customer in settled.utility.customers.all():
        paid = sum(rate.total for rate in customer.documents.filter(due_date__lt="2024-09-01"))
        receive(settled, camt("2024-05-01", (paid, customer.documents.last().payment_id)))

    assert [asked(record) for record in collections(settled, "2024-09")] == [
        Decimal("4172.40"),
        Decimal("5975.40"),
    ]


def test_the_deadline_is_the_sixth_last_banking_day(hjordkaer):
    assert [str(deadline(date(2025, month, 1))) for month in (1, 2)] == ["2024-12-18", "2025-01-24"]
    late = hjordkaer.run(
        "export_collections", "--month", "2025-02", "--output", hjordkaer.folder / "x"
    )
    assert "2025-01-24" in late.err


def test_a_mandate_keeps_its_own_padding_and_stays_ended(hjordkaer):
    new = delivery(
        "0603", "0212", mandate("0231", "1", "123456789"), mandate("0231", "2", "123456790")
    )
    receive(hjordkaer, new)
    receive(hjordkaer, delivery("0603", "0212", mandate("0232", "2", "123456790", "200125")))
    receive(hjordkaer, new)

    assert [record[27:51] for record in collections(hjordkaer, "2025-02")] == [
        f"{'1':15}123456789",
        f"{2:015}{0:09}",
    ]
    assert Mandate.objects.count() == 2


def test_a_chargeback_that_comes_first_waits_for_its_payment(hjordkaer):
    receive(hjordkaer, delivery("0602", "0211", answer(RECORD, "0239", "2025-02-06")))
    assert BankLine.objects.get().status == "waiting"
    for _twice in range(2):
        receive(hjordkaer, PAID)

    assert hjordkaer.balance() == "3698.75"
    assert [line.status for line in BankLine.objects.all()] == ["booked", "booked"]


def test_a_slip_can_pay_another_amount_than_was_asked(hjordkaer):
    slip = (
        f"BS042{PBS}029700000001{1:019}71000000010225"
        + f"1{369875:013}000000001{'':22}030225040225{300000:013}"
    )
    receive(hjordkaer, delivery("0602", "0215", slip))

    assert hjordkaer.balance() == "698.75"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PAID[:-130], "cut short"),
        (PAID.replace(PBS.encode(), b"07654321"), "PBS number 07654321"),
        (PAID[:260] + PAID[390:], "count of records"),
        (PAID.replace(b"0602", b"0601"), "0602 or 0603"),
        (PAID.replace(b"010225", b"310225"), "not a date"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_foreign_file_is_refused_whole(hjordkaer, content, cause):
    assert cause in receive(hjordkaer, content, check=False).err
    assert hjordkaer.balance() == "3698.75"


def test_a_known_code_in_an_unknown_section_is_not_booked(hjordkaer):
    assert "unknown kind" in receive(hjordkaer, delivery("0602", "0216", answer(RECORD))).err
    assert hjordkaer.balance() == "3698.75"


@settings(max_examples=1500)
@given(
    st.sampled_from(
        [
            PAID,
            delivery("0603", "0212", mandate("0231", "1", "123456789")),
            camt("2025-02-01", ("5.00", "a"), ("6.00", "b")),
        ]
    ),
    st.data(),
)
def test_any_damage_gives_a_refusal_or_a_whole_reading(content, data):
    at, cut = (
        data.draw(st.integers(1, len(content))),
        data.draw(st.sampled_from([0, 1, 1, 130, 9999])),
    )
    damaged = (
        content[:at]
        + data.draw(st.binary(max_size=2) | st.sampled_from([b"9", b" ", b"\n"]))
        + content[at + cut :]
    )
    try:
        if content.startswith(b"<"):
            assert sum(line.amount for line in read_camt(damaged).lines) >= 0
        else:
            received = read_delivery(damaged, PBS)
            assert received.payments or received.mandates or received.notes
    except Refusal as refusal:
        assert str(refusal)
