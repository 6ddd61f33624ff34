"""The JSON lines of wmbusmeters, as rows of a readings table."""

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

HEADER = ["meter_no", "date", "energy", "unit", "volume_m3", "e8", "e9", "meter_status"]
_TARGET_ENERGY = ("target_energy_kwh", "target_energy_consumption_kwh", "energy_at_set_date_kwh")


def rows(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    yield 0, HEADER
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            telegram = json.loads(line, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError):
            telegram = None
        if isinstance(telegram, dict):
            yield from ((number, row) for row in _readings(telegram))
        else:
            # More cells than the header has columns: the row is held with its text.
            yield number, [*[""] * len(HEADER), line.strip()]


def _readings(telegram: dict[str, Any]) -> Iterator[list[str]]:
    def text(*keys: str) -> str:
        return next((str(telegram[key]) for key in keys if telegram.get(key) is not None), "")

    meter = text("id")
    # An electricity meter has the same key for its energy.
    energy = text("total_energy_consumption_kwh") if "heat" in (text("media") or "heat") else ""
    yield [
        *(meter, text("timestamp"), energy, "kWh", text("total_volume_m3")),
        *(text("forward_energy_m3c"), text("return_energy_m3c"), text("status")),
    ]
    day, target = text("target_date", "set_date"), text(*_TARGET_ENERGY)
    # A meter that has logged nothing yet sends a placeholder date with zeros.
    if energy and day >= "2001" and target.strip("0."):
        yield [meter, day, target, "kWh", text("target_volume_m3"), "", "", ""]
