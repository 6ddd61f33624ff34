"""Finds the JSON objects in a text: one a line, pretty-printed, in an array or amid a log."""

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

_LONGEST = 200_000
_LONGEST_TOKEN = 30  # An error this near the end may be a value that the next piece completes.
_PUNCTUATION = "[],\0\ufeff\x1a \t\r\n"
_decode = json.JSONDecoder(parse_float=Decimal).raw_decode


def objects(pieces: Iterable[str]) -> Iterator[tuple[int, dict[str, Any] | str]]:
    """Each object with the line that it starts on, and as text whatever else the lines hold.

    What stands before an object on its own line, such as a log's time stamp, is part of it.
    """
    text, line = "", 1
    for piece in chain(pieces, [""]):
        text += piece[:-1] + "\n" if piece.endswith("\r") else piece
        if piece and "}" not in piece and len(text) < _LONGEST:
            continue
        done = 0
        while (start := text.find("{", done)) >= 0:
            found = _object_at(text, start, is_last=not piece)
            if found is None:
                break
            value, end = found
            *before, _prefix = text[done:start].split("\n")
            yield from _other_lines(before, line)
            line += len(before)
            yield line, value
            line += text.count("\n", start, end)
            done = end
        else:
            *rest, unfinished = text[done:].split("\n")
            if not piece or len(unfinished) >= _LONGEST:
                rest, unfinished = [*rest, unfinished], ""
            yield from _other_lines(rest, line)
            line += text.count("\n", done)
            done = len(text) - len(unfinished)
        text = text[done:]


def _object_at(text: str, start: int, *, is_last: bool) -> tuple[dict[str, Any] | str, int] | None:
    """The object and its end; for a broken one, the text up to the next. None if more must come."""
    try:
        return _decode(text, start)
    except json.JSONDecodeError as error:
        may_go_on = error.msg.startswith("Unterminated") or error.pos > len(text) - _LONGEST_TOKEN
    except (ValueError, ArithmeticError, RecursionError):
        may_go_on = False
    end = text.find("{", start + 1)
    if (may_go_on or end < 0) and not is_last and len(text) - start < _LONGEST:
        return None
    end = len(text) if end < 0 else end
    return " ".join(text[start:end].replace("\0", " ").split()), end


def _other_lines(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, first):
        if line.strip(_PUNCTUATION):
            yield number, line.replace("\0", " ").strip()
