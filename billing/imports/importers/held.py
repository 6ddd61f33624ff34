"""The rows of a readings file that cannot be read."""

import hashlib
import json
from collections.abc import Callable

from billing.imports.job import Job
from billing.imports.models import HeldRow
from billing.imports.tables.table import Row
from tariffs.common.voices import in_all_languages
from tariffs.engine import say


class HeldRows:
    """Keeps unreadable rows for staff, and lets go of one when it can be read after all."""

    def __init__(self, job: Job, unit_apart: Callable[[Row], str]) -> None:
        self.job, self.unit_apart = job, unit_apart
        self.stored = dict(job.utility.held_rows.values_list("fingerprint", "done"))
        self.any_open = not all(self.stored.values())
        self.new: dict[str, HeldRow] = {}
        self.mended: list[str] = []

    def note(self, row: Row) -> None:
        if not (row.faults or self.any_open):
            return
        job, cells = self.job, self.job.table.texts(row)
        if unit := self.unit_apart(row):
            cells.setdefault("unit", unit)
        fingerprint = self._fingerprint(row, cells)
        if not row.faults:
            self.mended += [fingerprint] * (fingerprint in self.stored)
        elif self.stored.get(fingerprint):
            job.count(say("Unreadable rows that staff have dealt with"))
        else:
            job.record(row.faults)
            job.count(say("Unreadable rows"))
            if fingerprint not in self.stored:
                self.new[fingerprint] = HeldRow(
                    utility=job.utility,
                    fingerprint=fingerprint,
                    file_name=job.file_name[:255],
                    row=row.number,
                    cells=cells,
                    cause=in_all_languages([fault.message for fault in row.faults]),
                )

    def _fingerprint(self, row: Row, cells: dict[str, str]) -> str:
        # Two rows can differ only in the cells that they have too many.
        is_too_wide = any(row.cells[len(self.job.table.header.headings) :])
        whole = [str(cell) for cell in row.cells]
        content = json.dumps(whole if is_too_wide or not cells else cells, sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()

    def store(self) -> None:
        HeldRow.objects.bulk_create(self.new.values())
        self.job.utility.held_rows.filter(fingerprint__in=self.mended).update(done=True)
