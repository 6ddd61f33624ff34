"""Bank statements as CSV, through the table reader."""

import hashlib
import re
from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from billing.imports.job import Importer, Job
from billing.imports.tables.columns import Column, folded
from billing.imports.tables.files import Grid
from billing.imports.tables.table import Row
from billing.payments.formats.accounts import OwnAccount
from billing.payments.formats.bank_layouts import with_header
from billing.payments.formats.reported import (
    NO_DAY,
    OTHER_ACCOUNT,
    PENDING,
    Reported,
    Unread,
    payment_ids_in,
)
from billing.payments.matching import take_in
from billing.payments.tally import Tally
from tariffs.engine import say
from tariffs.engine.money import ZERO
from tariffs.engine.text import Message

COLUMNS = (
    Column("date", "date", "dato,bogføringsdato,bogført,booking date", "filled", label=_("date")),
    Column("amount", "number", "beløb,beløb i dkk,beløb dkk,beløb kr", "filled", label=_("amount")),
    Column("text", "text", "tekst,beskrivelse,posteringstekst", label=_("text")),
    Column("payment_id", "text", "betalingsident,betaler-id,betalings-id", label=_("payment id")),
    Column("payer", "text", "navn,indbetaler,betalt fra/til", label=_("Payer")),
    Column("message", "text", "adviseringer,advis 1,kommentar", label=_("Payer's message")),
    Column(
        "reference",
        "text",
        "bankens reference,bankreference,arkivreference,posterings-id",
        label=_("The bank's reference"),
    ),
    Column("balance", "number", "saldo,saldo i dkk,saldo dkk", label=_("Balance")),
    Column(
        "account", "text", "kontonr,kontonummer,exportkonto,iban", label=_("Own account number")
    ),
    Column("status", "text", label=_("status")),
    Column("currency", "text", "valuta", label=_("Currency")),
)
NOT_BOOKED = ("reserveret", "venter", "afvist", "slettet", "pending")
_WORDED = ("payer", "text", "message", "payment_id")
_A_SUM = re.compile(r"(ialt|total|sum|saldo|primo|ultimo|startsaldo|slutsaldo)", re.IGNORECASE)
_NO_WORDS = re.compile(
    r"[-+]?[\d.]*,\d+|\d{1,4}([-./]\d\d){1,2}(\d\d)?|\d{1,3}|ja|nej", re.IGNORECASE
)


class _Reader:
    def __init__(self, job: Job) -> None:
        self._header, self._own = job.table.header, OwnAccount.of(job.utility)
        self._headings = [folded(heading) for heading in self._header.headings]
        self._source = hashlib.sha256(repr(self._headings).encode()).hexdigest()[:8]

    def _cell(self, row: Row, position: int | None) -> str:
        has_it = position is not None and position < len(row.cells)
        return " ".join(str(row.cells[position or 0]).split()) if has_it else ""

    def _under(self, row: Row, *headings: str) -> str:
        return self._cell(
            row, next((n for n, h in enumerate(self._headings) if h in headings), None)
        )

    def account(self, row: Row) -> str:
        """The other account that the row is on, if any. Nordea names it as the receiver."""
        named = row["account"] or self._under(row, "konto", "account")
        if not named and (row["amount"] or 0) > 0:
            named = re.sub(r".*[^\d .-].*", "", self._under(row, "modtager"))
        if named and len(re.sub(r"\D", "", named)) <= 10:
            named = f"{self._under(row, 'regnr', 'registreringsnummer')} {named}".strip()
        return str(named) if self._own.is_other(named) else ""

    def passed_over(self, row: Row) -> Message | None:
        cells = [folded(cell) for cell in row.cells]
        marks = {folded(self._cell(row, self._header.positions.get(n))) for n in ("date", "status")}
        if marks.intersection(NOT_BOOKED):
            return PENDING
        if not row["date"] and any(_A_SUM.fullmatch(cell) for cell in cells):
            return say("sums of other rows")
        return OTHER_ACCOUNT if self.account(row) else None

    def line(self, row: Row) -> Reported:
        positions = self._header.positions
        mapped = [row[name] for name in _WORDED]
        others = [self._cell(row, n) for n in range(len(row.cells)) if n not in positions.values()]
        if not row.values:  # Its cells are out of place.
            others = [self._cell(row, n) for n in range(len(row.cells))]
        words = [*filter(None, mapped), *(c for c in others if c and not _NO_WORDS.fullmatch(c))]
        amount, currency = row["amount"] or ZERO, row["currency"] or "DKK"
        # The balance only tells lines apart, so one that cannot be read stops nothing.
        balance = self._header.headings[positions["balance"]] if "balance" in positions else None
        faults = [f.message for f in row.faults if not (balance and f.column.startswith(balance))]
        cause = None
        if folded(currency) not in ("dkk", "kr"):
            cause = say("It is not in kroner: {amount}.", amount=f"{amount} {currency}")
        elif amount * 100 % 1:
            cause = say("{amount} is not a whole number of øre.", amount=amount)
        if cause:
            amount, faults = ZERO, [say("Row {row}: {cause}", row=row.number, cause=cause)]
        return Reported(
            row["date"] or NO_DAY,
            row["date"] or NO_DAY,
            amount,
            text=" ".join(dict.fromkeys(words)),
            payment_ids=payment_ids_in(" | ".join([*words, row["reference"] or ""])),
            doubt=faults[0] if faults else None,
            source=self._source,
            references=(("bank", row["reference"] or ""),),
            payer=row["payer"] or "",
            wording=" ".join(filter(None, mapped)),
            balance=row["balance"],
        )


def _run(job: Job) -> None:
    reader, tally = _Reader(job), Tally()
    lines, unread, accounts, odd = [], [], set(), []
    for row in job.all_rows():
        if why := reader.passed_over(row):
            is_money = why in (PENDING, OTHER_ACCOUNT)
            unread.append(Unread(why, (row["amount"] or ZERO) if is_money else ZERO))
            accounts.add(reader.account(row))
        else:
            lines.append(reader.line(row))
            odd.append(row.faults if lines[-1].doubt else [])
    if not lines and (others := accounts - {""}):
        raise OwnAccount.of(job.utility).refusal(others)
    if lines and all(odd):  # Then it is the columns that are wrong, and not a row.
        job.record([fault for faults in odd for fault in faults])
        return
    tally.pass_over(unread)
    for what, count in take_in(job.utility, lines, job.file_name, tally):
        job.count(what, count)
    job.notes += tally.notes
    job.closing += tally.reconciliation


def _prepare(grids: Sequence[Grid]) -> Sequence[Grid]:
    return [with_header(grid) for grid in grids]


IMPORTER = Importer(lambda _utility: COLUMNS, _run, prepare=_prepare, reads_all_cells=True)
