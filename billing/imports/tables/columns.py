"""The columns that an import takes, and how they are found in a file's header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import check_known
from tariffs.engine.quantities import UNITS_PER_MWH

_LETTERS = str.maketrans({"æ": "ae", "ø": "oe", "å": "aa"})


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "id", "number", "date", "moment"] = "text"
    aliases: str = ""  # Other names for it, between commas.
    # filled: every row needs a value. present: the column must be there, but may be empty.
    need: Literal["filled", "present", ""] = ""
    unit_column: str = ""  # The column that a unit in this one's heading stands in for.
    whole: bool = False  # For a number that can have no decimals.


@dataclass(frozen=True)
class Layout:
    """What the user says about a file, where it cannot be told from the file."""

    # Column name to heading, or to position from 1. An empty heading leaves the column out.
    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)  # For columns that the file lacks.
    decimal_mark: str = ""
    date_order: str = ""  # "dmy" or "mdy", for dates with slashes.


def folded(text: object) -> str:
    """Without case, spaces, punctuation or Danish letters: 'Måler-nr.' is 'maalernr'."""
    text = unicodedata.normalize("NFKC", str(text)).casefold().translate(_LETTERS)
    return re.sub(r"[\W_]+", "", text)


def unit_named(text: object) -> str | None:
    return next((unit for unit in UNITS_PER_MWH if folded(text) == unit.casefold()), None)


@dataclass
class Header:
    headings: Sequence[str]
    positions: dict[str, int] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    twice: list[str] = field(default_factory=list)

    @property
    def unused(self) -> list[str]:
        used = set(self.positions.values())
        return [text for index, text in enumerate(self.headings) if text and index not in used]

    def lacking(self, columns: Sequence[Column]) -> list[str]:
        found = {*self.positions, *self.constants}
        return [column.name for column in columns if column.need and column.name not in found]


def match_header(cells: Sequence[object], columns: Sequence[Column], layout: Layout) -> Header:
    header = Header([str(cell).strip() for cell in cells], constants=dict(layout.constants))
    keys = [folded(cell) for cell in cells]
    for name, heading in layout.columns.items():
        if heading.isdigit() and 0 < int(heading) <= len(keys):
            header.positions[name] = int(heading) - 1
        elif heading and folded(heading) in keys:
            header.positions[name] = keys.index(folded(heading))
    taken = set(header.positions.values())
    for column in columns:
        names = {folded(name) for name in (column.name, *column.aliases.split(",")) if name}
        units = [unit for unit in UNITS_PER_MWH if column.unit_column]
        spellings = names | {name + unit.casefold() for name in names for unit in units}
        if column.name not in layout.columns and column.name not in layout.constants:
            found = [i for i, key in enumerate(keys) if key in spellings and i not in taken]
            exact = [i for i in found if keys[i] == folded(column.name)]
            for index in (exact or found)[:1]:
                header.positions[column.name] = index
            if len(exact or found) > 1:
                header.twice.append(column.name)
        if column.name in header.positions:
            for unit in units:
                if keys[header.positions[column.name]].endswith(unit.casefold()):
                    header.constants.setdefault(column.unit_column, unit)
    return header


def check_header(header: Header, columns: Sequence[Column], layout: Layout) -> None:
    names = [column.name for column in columns]
    check_known(say("column"), [*layout.columns, *layout.constants], names)
    lacking = header.lacking(columns)
    lacking += [n for n, text in layout.columns.items() if text and n not in header.positions]
    if lacking:
        raise Refusal(
            say(
                "These columns are missing: {lacking}. The file has: {found}. "
                "Rename them, or map them (--column NAME=HEADING).",
                lacking=", ".join(dict.fromkeys(lacking)),
                found=", ".join(filter(None, header.headings))[:500] or "–",
            )
        )
    for name in header.twice:
        raise Refusal(
            say(
                "Several columns could be {name}. Map the right one (--column {name}=NUMBER).",
                name=name,
            )
        )
    # A misspelt column would otherwise be passed over, and its figures count as none.
    absent = {folded(n): n for n in names if n not in header.positions and n not in layout.columns}
    for heading in header.unused:
        for near in get_close_matches(folded(heading), absent, n=1, cutoff=0.88):
            raise Refusal(
                say(
                    "Is the column “{heading}” meant as {name}? Rename it, or map it "
                    "(--column {name}=HEADING, or --column {name}= to leave it out).",
                    heading=heading,
                    name=absent[near],
                )
            )
