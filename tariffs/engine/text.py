"""Sentences that keep their figures apart from their words, to be put in any language later."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from tariffs.engine.money import rounded

_new = tuple.__new__  # Twice as fast as calling the class, and every line makes several messages.
_DANISH_MARKS = str.maketrans(",.", ".,")


class Message(NamedTuple):
    template: str
    values: Mapping[str, object]


def say(template: str, /, **values: object) -> Message:
    """An English sentence with {placeholders}. `makemessages` collects the templates."""
    return _new(Message, (template, values))


class Label(NamedTuple):
    """A name that staff typed. The Danish one serves where there is no English."""

    danish: str
    english: str = ""


class Kr(NamedTuple):
    """An amount or price: shown with at least two decimals."""

    value: Decimal


class Signed(NamedTuple):
    """A change: shown with its plus or minus."""

    value: Decimal


@dataclass(frozen=True)
class Voice:
    """Puts messages, numbers and dates in one language."""

    language: str = "en"
    translate: Callable[[str], str] = str

    def __call__(self, value: Any) -> str:
        kind = type(value)
        if kind is Message:
            template, values = value
            words = dict(values)
            for name, item in words.items():
                if type(item) is not str:
                    words[name] = self(item)
            text = self.translate(template).format_map(words)
            # A Danish abbreviation that ends a sentence has one full stop, not two.
            return text[:-1] if text.endswith("..") else text
        if kind is Decimal:
            return _number(value, self.language, 0, 6)
        if kind is Kr:
            return _number(value.value, self.language, 2, 6)
        if kind is date:
            return _day(value, self.language)
        if kind is Signed:
            return ("+" if value.value > 0 else "") + self.number(value.value)
        if kind is Label:
            return str(value.english if value.english and self.language != "da" else value.danish)
        if isinstance(value, (tuple, list)):
            return " ".join([self(item) for item in value])
        return _day(value, self.language) if isinstance(value, date) else str(value)

    def number(self, value: Decimal, *, min_places: int = 0, max_places: int = 6) -> str:
        return _number(value, self.language, min_places, max_places)


@lru_cache(8192)
def _number(value: Decimal, language: str, min_places: int, max_places: int) -> str:
    whole, _, fraction = f"{rounded(value, max_places):,f}".partition(".")
    fraction = fraction.rstrip("0").ljust(min_places, "0")
    digits = (f"{whole}.{fraction}" if fraction else whole).replace("-", "\N{MINUS SIGN}")
    return digits.translate(_DANISH_MARKS) if language == "da" else digits


@lru_cache(4096)
def _day(day: date, language: str) -> str:
    return f"{day:%d.%m.%Y}" if language == "da" else day.isoformat()


ENGLISH = Voice()


class Refusal(Exception):
    """Bad or missing input. The message names the cause, in words meant for the user."""

    def __init__(self, *messages: Message) -> None:
        super().__init__(*messages)
        self.messages = messages

    def __str__(self) -> str:
        return "\n".join(ENGLISH(message) for message in self.messages)
