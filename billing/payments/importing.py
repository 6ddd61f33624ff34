"""Payment files that are not tables: recognised by content, and refused whole if damaged."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from billing.payments import mandates, matching
from billing.payments.formats import recognising
from billing.payments.formats.accounts import OwnAccount
from billing.payments.formats.bs_reader import read_delivery
from billing.payments.formats.camt import read_camt
from billing.payments.formats.fi_advice import read_advice
from billing.payments.formats.reported import Foreign, Unread
from billing.payments.tally import Tally
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

MAX_BYTES = 100_000_000
_READ = (recognising.CAMT, recognising.BETALINGSSERVICE, recognising.FI_ADVICE)


class Result(NamedTuple):
    counts: list[tuple[Message, int]]
    notes: list[Message]
    reconciliation: Sequence[Message] = ()

    @property
    def summary(self) -> list[Message]:
        counted = [(what, count) for what, count in self.counts if count]
        return [
            *(say("{what}: {count}", what=what, count=count) for what, count in counted),
            *self.reconciliation,
        ] or [say("The file has no lines.")]


def is_table(head: bytes) -> bool:
    """Only a whole zip file shows for certain whether it is a spreadsheet."""
    return recognising.format_of(head) == recognising.TABLE


@transaction.atomic
def import_file(utility: Utility, content: bytes, file_name: str) -> Result:
    if len(content) > MAX_BYTES:
        raise recognising.too_large(MAX_BYTES)
    tally = Tally()
    read = _import_zip if recognising.format_of(content) == recognising.ZIP else _import_one
    more = read(utility, content, file_name, tally)
    return Result([*tally.counts, *more], tally.notes, tally.reconciliation)


def _import_one(
    utility: Utility, content: bytes, file_name: str, tally: Tally
) -> list[tuple[Message, int]]:
    kind, own, more = recognising.format_of(content), OwnAccount.of(utility), []
    if kind == recognising.CAMT:
        unread, notes = list[Unread](), list[Message]()
        lines = read_camt(content, own, unread).lines
    elif kind == recognising.FI_ADVICE:
        lines, unread, notes = read_advice(content, own)
    elif kind == recognising.BETALINGSSERVICE:
        received = read_delivery(content, utility.pbs_no, utility.debtor_group)
        more = mandates.take_news(utility, received, timezone.localdate())
        lines, unread, notes = received.payments, received.unread, received.notes
    else:
        raise recognising.not_read(kind)
    tally.notes += notes
    tally.pass_over(unread)
    matching.take_in(utility, lines, file_name, tally)
    return more


def _import_zip(
    utility: Utility, content: bytes, file_name: str, tally: Tally
) -> list[tuple[Message, int]]:
    more, foreign, has_ours = [], list[Message](), False
    for name, part in recognising.unzipped(content, MAX_BYTES):
        if recognising.format_of(part) not in _READ:
            tally.notes.append(
                say(
                    "{name} in the zip file is not read. Unpack it, and import it alone.", name=name
                )
            )
            continue
        try:
            more += _import_one(utility, part, f"{file_name}/{name}", tally)
            has_ours = True
        except Foreign as refusal:
            foreign += refusal.messages
            tally.pass_over(refusal.unread)
        except Refusal as refusal:
            raise Refusal(say("{name}: {cause}", name=name, cause=refusal.messages)) from None
    if not has_ours:
        raise Refusal(*foreign or tally.notes or [say("The file is empty.")])
    return more
