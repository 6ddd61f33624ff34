"""What a file does to something that is stored already."""

from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

from tariffs.engine import say
from tariffs.engine.text import ENGLISH, Message


class Change(NamedTuple):
    row: int
    subject: object
    column: object
    old: object
    new: object
    needs_yes: bool  # Bills rest on it, and the file does not say that it means to change it.

    @property
    def message(self) -> Message:
        return say(
            "Row {row}, {subject}: {column} changes from {old} to {new}.",
            row=self.row,
            subject=self.subject,
            column=self.column,
            old=self.old,
            new=self.new,
        )


def mark_of(changes: Iterable[Change]) -> str:
    """Stands for these very changes, so that a yes to them is no yes to others."""
    text = "\n".join(ENGLISH(change.message) for change in changes)
    return sha256(text.encode()).hexdigest()[:16]
