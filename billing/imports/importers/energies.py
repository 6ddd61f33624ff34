"""Finds the unit of a row's energy among all the places where a file can state it."""

from billing.imports.tables.columns import folded
from billing.imports.tables.table import Row, Table
from billing.imports.tables.units import (
    Measured,
    energy_unit,
    looks_like_unit,
    split_heading,
    unit_named,
)
from tariffs.engine import Refusal, say

UNIT_ALIASES = "enhed,energienhed,måleenhed,energy unit"


class Energies:
    """One column of energy. Raises Refusal if the whole file has a unit that we do not know."""

    def __init__(self, table: Table, name: str, unit_column: str) -> None:
        header = table.header
        self.name, self.unit_column = name, unit_column
        self.position = header.positions.get(name, -1)
        self.given = energy_unit(table.layout.constants.get(unit_column), "")
        self.for_all = ""
        self.next_cell, self.next_is_unit = -1, False
        if self.position < 0:
            return
        heading = header.headings[self.position]
        stated = split_heading(heading)[1]
        is_overruled = self.given or unit_column in header.positions
        if stated and not unit_named(stated) and (looks_like_unit(stated) or not is_overruled):
            raise Refusal(
                say(
                    "The heading “{heading}” has “{text}”, which is not a unit that can be read. "
                    "Give the figures in MWh, kWh, Wh, GJ or MJ, and say so in the heading.",
                    heading=heading,
                    text=stated,
                )
            )
        self.for_all = unit_named(stated) or ""
        if unit_column not in header.positions:
            _the_one(self.for_all, self.given)
        after = self.position + 1
        if after < len(header.headings) and after not in header.positions.values():
            self.next_cell = after
            self.next_is_unit = folded(header.headings[after]).startswith(("enhed", "unit"))

    def unit_of(self, row: Row) -> str:
        """Empty if the file does not say. Raises Refusal for an unknown unit, or for two."""
        energy = row.values[self.name]
        in_column, in_next = row.values.get(self.unit_column), self._in_next_cell(row)
        if not (in_column or in_next or type(energy) is Measured):
            return self.for_all
        return _the_one(
            self.for_all,
            energy_unit(in_column, ""),
            energy_unit(in_next, ""),
            getattr(energy, "unit", ""),
        )

    def unit_apart(self, row: Row) -> str:
        """A unit that is in none of the row's own columns, and would be lost if it is held."""
        return self._in_next_cell(row) or self.for_all

    def is_row_of_units(self, row: Row) -> bool:
        """Whether `row` is a second header that gives the unit, which then holds from there on."""
        text = str(row.cells[self.position]) if 0 <= self.position < len(row.cells) else ""
        if not looks_like_unit(text):
            return False
        self.for_all = energy_unit(text.strip(" ()[]"), "")
        return True

    def _in_next_cell(self, row: Row) -> str:
        if not 0 <= self.next_cell < len(row.cells):
            return ""
        text = str(row.cells[self.next_cell]).strip()
        return text if self.next_is_unit or looks_like_unit(text) else ""


def _the_one(*units: str) -> str:
    stated = list(dict.fromkeys(filter(None, units)))
    if len(stated) > 1:
        raise Refusal(
            say("The unit is given as both {one} and {other}.", one=stated[0], other=stated[1])
        )
    return stated[0] if stated else ""


def check_volume_headings(table: Table) -> None:
    for name, position in table.header.positions.items():
        heading = table.header.headings[position]
        words = {
            folded(word)
            for word in heading.replace("(", " ").replace("[", " ").replace("_", " ").split()
        }
        if name.endswith("volume_m3") and words & {"l", "liter", "litre", "liters", "litres", "hl"}:
            raise Refusal(say("The volume under “{heading}” must be in m³.", heading=heading))
