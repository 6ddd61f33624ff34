"""Bank statements as CSV, through the table reader."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from billing.imports.job import Importer, Job, whole_ore
from billing.imports.tables.columns import Column
from billing.imports.tables.dates import read_moment
from billing.imports.tables.files import BadQuotes, Grid, Rows
from billing.payments.formats.reported import Reported, payment_ids_in
from billing.payments.matching import take_in
from tariffs.engine import say

COLUMNS = (
    Column("date", "text", "dato,bogføringsdato,bogført,booking date", "filled"),
    Column("amount", "number", "beløb", "filled"),
    Column("text", "text", "tekst,beskrivelse,posteringstekst"),
    Column("payment_id", "text", "betalingsident,betaler-id,betalings-id"),
    Column("payer", "text", "navn,indbetaler,betalt fra/til"),
    Column("message", "text", "adviseringer,advis 1,kommentar"),
    Column("status", "text"),
    Column("currency", "text", "valuta"),
)
NOT_BOOKED = ("reserveret", "venter", "afvist", "slettet", "pending")


def _with_header(grid: Grid) -> Grid:
    """Two common exports have none: Danske Bank's CMKV, and BEC's four columns."""
    try:
        first = [str(cell) for cell in next(grid.rows(), (0, ()))[1]]
    except BadQuotes:
        return grid

    def cmkv() -> Rows:
        yield 0, ["date", "amount", "text"]
        for number, cells in grid.rows():
            day, _value_date, amount, text = [*map(str, cells[4:8]), "", "", "", ""][:4]
            yield number, [day and f"{day[:2]}-{day[2:4]}-{day[4:]}", amount, text]

    if first[:1] == ["CMKV"]:
        return replace(grid, rows=cmkv)
    if len(list(filter(None, first))) == 4 and re.fullmatch(r"\d\d-\d\d-\d{4}", first[0]):
        return replace(
            grid, rows=lambda: chain([(0, ["date", "text", "amount", "saldo"])], grid.rows())
        )
    return grid


def _run(job: Job) -> None:
    reported = []
    for row in job.rows():
        marks = {str(row[name]).casefold() for name in ("date", "status")}
        if marks.intersection(NOT_BOOKED) or (row["currency"] or "DKK").upper() != "DKK":
            job.count(say("Passed over: not yet booked, or not in kroner"))
            continue
        with job.checking(row, "date"):
            day = read_moment(row["date"], job.table.layout.date_order).day
            amount = whole_ore(row["amount"])
            text = " ".join(
                filter(None, (row[name] for name in ("payer", "text", "message", "payment_id")))
            )
            reported.append(Reported(day, day, amount, text=text, payment_ids=payment_ids_in(text)))
    if not job.faults:
        for what, count in take_in(job.utility, reported, job.file_name):
            job.count(what, count)


def _prepare(grids: Sequence[Grid]) -> Sequence[Grid]:
    return [_with_header(grid) for grid in grids]


IMPORTER = Importer(lambda _utility: COLUMNS, _run, prepare=_prepare)
