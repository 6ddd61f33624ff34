"""The columns that an import takes, and how they are found in a file's header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

from billing.imports.tables.units import split_heading
from billing.imports.tables.units import unit_named as unit_named
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import check_known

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
        if column.name not in layout.columns and column.name not in layout.constants:
            free = [i for i in range(len(keys)) if i not in taken]
            found = [i for i in free if keys[i] in names]
            if column.unit_column:
                found = _with_units(header.headings, free, names, found)
            # Where each figure has a unit column of its own, ours is the one after the energy.
            owners = [c.name for c in columns if c.unit_column == column.name]
            beside = [i for i in found if i - 1 in map(header.positions.get, owners)]
            exact = beside or [i for i in found if keys[i] == folded(column.name)]
            for index in (exact or found)[:1]:
                header.positions[column.name] = index
            if len(exact or found) > 1:
                header.twice.append(column.name)
        if column.unit_column and column.name in header.positions:
            _name, unit = split_heading(header.headings[header.positions[column.name]])
            if unit:
                header.constants.setdefault(column.unit_column, unit)
    return header


def _with_units(
    headings: Sequence[str], free: list[int], names: set[str], bare: list[int]
) -> list[int]:
    """A heading with an unknown unit is taken only for want of another, and is then refused."""
    split = {index: split_heading(headings[index]) for index in free}
    named = [index for index in free if folded(split[index][0]) in names]
    return sorted({*bare, *(index for index in named if unit_named(split[index][1]))}) or named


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
