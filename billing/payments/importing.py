"""Betalingsservice and camt files: recognised by content, and taken whole or not at all."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction

from billing.imports.numbered import customers_by_number
from billing.payments import matching
from billing.payments.formats.bs_reader import MandateNews, read_delivery
from billing.payments.formats.camt import read_camt
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

MAX_BYTES = 100_000_000


class Result(NamedTuple):
    counts: list[tuple[Message, int]]
    notes: list[Message]

    @property
    def summary(self) -> list[Message]:
        return [
            say("{what}: {count}", what=what, count=count) for what, count in self.counts if count
        ]


def is_table(head: bytes) -> bool:
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return not (start.startswith(b"<") or (start.startswith(b"BS") and start[2:5].isdigit()))


@transaction.atomic
def import_file(utility: Utility, content: bytes, file_name: str) -> Result:
    if len(content) > MAX_BYTES:
        raise Refusal(say("The file is larger than {size} MB. Split it in several.", size=100))
    if b"<" not in content[:20]:
        received = read_delivery(content, utility.pbs_no)
        counts = matching.take_in(utility, received.payments, file_name)
        stored = _store_mandates(utility, received.mandates, received.notes)
        return Result([*counts, (say("Mandates"), stored)], received.notes)
    statement = read_camt(content)
    own = utility.bank_reg_no + utility.bank_account_no
    for account in statement.accounts:
        # A demo's account is made up, so it takes any bank's example.
        if own and not utility.is_demo and not account.endswith((own, utility.bank_account_no)):
            raise Refusal(
                say("The file is for account {other}, not {own}.", other=account, own=own)
            )
    counts = matching.take_in(utility, statement.lines, file_name)
    return Result(
        [*counts, (say("Passed over: not yet booked, or not in kroner"), statement.passed_over)], []
    )


def _store_mandates(utility: Utility, news: Sequence[MandateNews], notes: list[Message]) -> int:
    customers, stored = customers_by_number(utility) if news else None, 0
    for item in news:
        customer = customers and matching.find_customer(customers, item.customer_no)
        if not customer:
            notes.append(
                say("There is no {what} “{number}”.", what=say("customer"), number=item.customer_no)
            )
            continue
        values = {"known_as": item.customer_no, "started_on": item.started_on}
        mandate, _created = customer.mandates.get_or_create(number=item.number, defaults=values)
        if item.ended_on:  # An older file, read later, must not bring it back.
            mandate.ended_on = item.ended_on
            mandate.save()
        stored += 1
    return stored
