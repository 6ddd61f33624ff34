"""Reads a table that is pasted from a spreadsheet or a price sheet."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from tariffs.common.inputs import read_number, typed_number
from tariffs.common.voices import spoken

_NUMBER = re.compile(r"(?:(?<![\w.,\s])|^)[-−]\d(?:[\d.,]*\d)?|\d(?:[\d.,]*\d)?")
_UNITS = re.compile(r"m\s?[23²³](/h)?|°\s?C", re.IGNORECASE)
_AGREED = re.compile(r"aftal|regning|agree|cost", re.IGNORECASE)
_OPEN = re.compile(r"over|derover|above|rest|mere|>", re.IGNORECASE)


def _rows(text: str) -> list[tuple[str, list[Decimal]]]:
    """Each line that has figures, with them."""
    lines = [line for line in _UNITS.sub("", text).splitlines() if line.strip()]
    words = [
        [n for cell in re.split(r"[\t;]", line) for n in _NUMBER.findall(cell.strip())]
        for line in lines
    ]
    # One price such as 27,25 tells that 5.000 in the same table is five thousand.
    marks = {
        mark
        for word in (word for line in words for word in line)
        for mark, other in ((".", ","), (",", "."))
        if read_number(word, mark) is not None and read_number(word, other) is None
    }

    def read(word: str) -> Decimal:
        number = read_number(word, next(iter(marks))) if len(marks) == 1 else None
        return typed_number(word) if number is None else number

    return [
        (line, [read(word) for word in own])
        for line, own in zip(lines, words, strict=True)
        if own or _AGREED.search(line)
    ]


def _unreadable(line: str) -> forms.ValidationError:
    return forms.ValidationError(_("This line cannot be read: “%s”.") % " ".join(line.split()))


def gap_or_overlap(start: Decimal, previous_top: Decimal) -> str | None:
    """Sheets write both 0-300, 300-700 and 0-300, 301-700."""
    figures = {"start": spoken(start), "top": spoken(previous_top)}
    if start > previous_top + 1:
        return _("There is a gap: this row starts at %(start)s, after %(top)s.") % figures
    if start < previous_top:
        return _("The rows overlap: this one starts at %(start)s, before %(top)s.") % figures
    return None


def price_rows(text: str) -> list[dict[str, Any]]:
    """Lines of `up to, price` or `from, to, price`. The last line needs no upper limit."""
    steps, top = [], Decimal(0)
    rows = _rows(text)
    for index, (line, numbers) in enumerate(rows):
        by_agreement = bool(_AGREED.search(line))
        price = None if by_agreement else numbers.pop()
        if len(numbers) > 2:
            raise _unreadable(line)
        is_last = index == len(rows) - 1
        if is_last and len(numbers) == 1 and (_OPEN.search(line) or numbers[0] in (top, top + 1)):
            start, up_to = numbers[0], None
        else:
            start, up_to = (
                numbers[0] if len(numbers) == 2 else top,
                numbers[-1] if numbers else None,
            )
        if fault := gap_or_overlap(start, top):
            raise forms.ValidationError(fault)
        if up_to is not None and up_to <= top:
            raise forms.ValidationError(_("The rows must rise: “%s”.") % " ".join(line.split()))
        steps.append({"up_to": up_to, "price": price, "by_agreement": by_agreement})
        top = top if up_to is None else up_to
    if not steps:
        raise _unreadable(text)
    return steps


def temperature_rows(text: str) -> list[dict[str, Any]]:
    """Flow and expected temperature, in columns or, as the sheets print them, in pairs of rows."""
    rows = _rows(text)
    table = [numbers for _line, numbers in rows]
    if table and len(table[0]) > 3:
        height = 3 if len(table) == 3 else 2
        blocks = [table[at : at + height] for at in range(0, len(table), height)]
        if any(len(block) < height or len({len(row) for row in block}) > 1 for block in blocks):
            raise forms.ValidationError(_("Each flow temperature needs one value under it."))
        table = [list(column) for block in blocks for column in zip(*block, strict=True)]
    else:
        for line, numbers in rows:
            if len(numbers) not in (2, 3):
                raise _unreadable(line)
    if not table:
        raise _unreadable(text)
    return [dict(zip(("flow_c", "lower_c", "upper_c"), row, strict=False)) for row in sorted(table)]
