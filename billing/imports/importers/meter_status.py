"""Which of the things that a meter reports can make its reading wrong."""

import re
from functools import lru_cache

_HARMLESS_FLAGS = (
    # All is well. Sensostar marks its mere notices with OK_.
    r"ok(?:_\w+)?|none|null|false|normal|busy|no_errors?|(?:0x)?0+(?:\.0+)?",
    # The battery is running down, but the meter still measures.
    r"power_low|low_power|f4_prewarning|(?:low|critical)_battery(?:_level|_voltage)?",
    r"battery_(?:low|expired|warning|voltage_(?:low|error))",
    # The radio, the wire and the calendar.
    r"wireless_error|uart_limit_overrun|verification_expired",
    # Water meters on the pulse inputs.
    r"in_[ab]\d_\w+|leakage_cold_water",
    # A flow that is unusual, but within what the meter measures.
    r"(?:minimum|maximum)_flow|(?:daily|annual)_abnormal_nominal_flow",
)
_HARMLESS = re.compile("|".join(_HARMLESS_FLAGS), re.IGNORECASE).fullmatch
_HARMLESS_WORDS = re.compile(
    r"\b(?:ingen(?: fejl| infokoder?)?|no errors?|lavt batteri(?:niveau)?|batteri lavt"
    r"|low battery(?: level)?|battery low|power low)(?=\s*(?:$|[,;|]))",
    re.IGNORECASE,
)


@lru_cache(1024)
def faults_in(status: str) -> str:
    """The part of `status` that holds a reading. What we do not know counts as a fault."""
    flags = re.split(r"[\s,;|]+", _HARMLESS_WORDS.sub("", status))
    return " ".join(flag for flag in flags if flag and not _HARMLESS(flag))
