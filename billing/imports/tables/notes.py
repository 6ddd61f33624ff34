"""What staff should know about how a file was read."""

from collections import Counter
from collections.abc import Iterator

from billing.imports.tables.cells import row_text
from billing.imports.tables.columns import folded
from billing.imports.tables.naming import coded, listed
from billing.imports.tables.table import Table
from tariffs.engine import say
from tariffs.engine.text import Message


def notes_on(table: Table, *, reads_all_cells: bool = False) -> Iterator[Message]:
    header = table.header
    if not any(header.headings):
        yield say("The file has no header, so its first row is read too.")
    elif not header.named:
        yield say("This row is taken for the header: {text}", text=row_text(header.headings))
    yield from table.skipped.notes()
    if header.unused and not reads_all_cells:
        yield say("Columns not used: {names}.", names=", ".join(header.unused))
    for column in (c for c in table.columns if c.kind == "number" and not c.need):
        # A short label can mean something else in another system: "Anlæg" is often a number.
        at = header.positions.get(column.name)
        if at is not None and column.name not in table.layout.columns:
            heading, label = header.headings[at], table.label(column.name)
            if folded(heading) not in {*column.spellings[0], *map(folded, label)}:
                name = coded(column.name, label)
                yield say("The column “{heading}” is read as {name}.", heading=heading, name=name)
    for position, count in Counter(header.positions.values()).items():
        if count > 1:
            fed = (name for name, at in header.positions.items() if at == position)
            yield say(
                "The column “{heading}” is read as each of {names}.",
                heading=header.headings[position] or position + 1,
                names=listed((name, table.label(name)) for name in fed),
            )
