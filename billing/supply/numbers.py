"""The next free customer or property number."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

LATEST = 1000


def next_number(taken: Iterable[str]) -> str:
    """Goes on with the longest series, with its letters and zeros: P0042 after P0041."""
    series = defaultdict(list)
    for number in taken:
        if found := re.fullmatch(r"(.*?)([0-9]+)", number):
            series[found[1]].append(found[2])
    if not series:
        return "1"
    prefix = max(sorted(series), key=lambda prefix: len(series[prefix]))
    last = max(series[prefix], key=int)
    return f"{prefix}{int(last) + 1:0{len(last)}}"


def free_number(rows: QuerySet[Any], field: str) -> str:
    """The latest rows tell the series. All are looked through only if that number is taken."""
    numbers = rows.order_by("-pk").values_list(field, flat=True)
    number = next_number(numbers[:LATEST])
    return next_number(numbers) if rows.filter(**{field: number}).exists() else number
