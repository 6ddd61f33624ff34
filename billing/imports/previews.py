"""What the preview page shows of a file. It is stored, since a large file takes time to read."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

from django.conf import settings
from pydantic import BaseModel

from billing.imports.changes import mark_of
from billing.imports.job import Job
from billing.imports.page_voice import page_voice
from billing.imports.tables.cells import text_of
from billing.imports.tables.columns import Column, Layout
from billing.imports.tables.dates import Moment
from billing.imports.tables.files import Cell, Grid
from billing.imports.tables.headers import find_header
from tariffs.common.voices import voice
from tariffs.engine import Refusal
from tariffs.engine.text import Voice

FIRST_ROWS = 8
LINES_SHOWN = 100
SAMPLES, SAMPLES_WITHIN_ROWS = 3, 500


class Words(BaseModel):
    """The part of a preview that is in one language."""

    refusals: list[str] = []
    summary: list[str] = []
    notes: list[str] = []
    faults: list[str] = []
    later_holds: list[str] = []
    doubtful_changes: list[list[str]] = []  # All of them: nobody can say yes to what is not shown.
    other_changes: list[list[str]] = []
    rows: list[list[str]] = []  # The labels, and then the first rows as they were understood.
    samples: list[list[str]] = []  # For each column in the file.


class Preview(BaseModel):
    headings: list[str] = []
    positions: dict[str, int] = {}  # By column name.
    constants: dict[str, str] = {}
    words: dict[str, Words] = {}  # By language.
    can_import: bool = False
    was_turned_down: bool = False  # Staff asked for an import, and got this instead.
    mark: str = ""  # Of the doubtful changes.
    # How many there are, where the words hold only the first.
    note_count: int = 0
    fault_count: int = 0
    other_change_count: int = 0

    def in_words(self) -> Words:
        """In the active language."""
        return self.words.get(voice().language) or Words()


def describe(
    grids: Sequence[Grid],
    columns: Sequence[Column],
    layout: Layout,
    outcome: Job | Refusal,
    *,
    keeps_good_rows: bool = False,
) -> Preview:
    """A refused file still shows its columns, for staff to map."""
    preview, samples = Preview(), []
    with suppress(Refusal):
        grid, skip, header = find_header(grids, columns, layout)
        preview.headings, preview.constants = list(header.headings), header.constants
        preview.positions = {n: at for n, at in header.positions.items() if n not in header.twice}
        samples = _samples(grid, skip, len(header.headings))
    for language, _name in settings.LANGUAGES:
        say = page_voice(language, columns)
        words = (
            _of_job(outcome, say)
            if isinstance(outcome, Job)
            else Words(refusals=[say(message) for message in outcome.messages])
        )
        words.samples = [[_as_written(cell, say) for cell in own] for own in samples]
        preview.words[language] = words
    if isinstance(outcome, Job):
        preview.can_import = keeps_good_rows or not outcome.faults
        preview.mark = mark_of(outcome.doubtful_changes)
        preview.note_count, preview.fault_count = len(outcome.notes), len(outcome.faults)
        preview.other_change_count = len(outcome.changes) - len(outcome.doubtful_changes)
    return preview


def _samples(grid: Grid, skip: int, width: int) -> list[list[Cell]]:
    samples: list[list[Cell]] = [[] for _ in range(width)]
    with suppress(Refusal):
        for _number, cells in islice(grid.rows(), skip, skip + SAMPLES_WITHIN_ROWS):
            for own, cell in zip(samples, cells, strict=False):
                if len(own) < SAMPLES and text_of(cell):
                    own.append(cell)
    return samples


def _as_written(cell: Cell, say: Voice) -> str:
    if isinstance(cell, date):
        at = cell.time() if isinstance(cell, datetime) else time()
        return f"{say(cell)} {at:%H:%M}" if at != time() else say(date(*cell.timetuple()[:3]))
    text = text_of(cell)
    return (
        text.replace(".", ",") if say.language == "da" and not isinstance(cell, str) else text[:60]
    )


def _of_job(job: Job, say: Voice) -> Words:
    changes: dict[bool, list[list[str]]] = {True: [], False: []}
    for change in job.changes:
        if change.needs_yes or len(changes[False]) < LINES_SHOWN:
            changes[change.needs_yes].append([say(part) for part in change[:5]])
    return Words(
        summary=[say(count) for count in job.summary],
        notes=[say(note) for note in job.notes[:LINES_SHOWN]],
        faults=[say(fault.message) for fault in job.faults[:LINES_SHOWN]],
        later_holds=[say(hold) for hold in job.later_holds],
        doubtful_changes=changes[True],
        other_changes=changes[False],
        rows=_first_rows(job, say),
    )


def _first_rows(job: Job, say: Voice) -> list[list[str]]:
    rows = list(islice(job.table, FIRST_ROWS))
    columns = [c for c in job.table.columns if any(c.name in row.values for row in rows)]

    def shown(value: Any) -> str:
        if isinstance(value, Moment):
            return say(value.day)
        # A number with its own unit is of a subclass, which a voice would not take for a number.
        if isinstance(value, Decimal):
            return f"{say(Decimal(value))} {getattr(value, 'unit', '')}".strip()
        return "" if value is None else say(value)

    labels = [say(column.title) for column in columns]
    return [labels, *([shown(row[column.name]) for column in columns] for row in rows)]
