"""Sentences that keep their figures apart from their words, to be put in any language later."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.engine.money import plain, rounded

_DANISH_MARKS = str.maketrans(",.", ".,")


class Message(NamedTuple):
    template: str
    values: Mapping[str, object]


def say(template: str, /, **values: object) -> Message:
    """An English sentence with {placeholders}. `makemessages` collects the templates."""
    return Message(template, values)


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

    def __call__(self, value: object) -> str:
        match value:
            case Message(template, values):
                words = {name: self(item) for name, item in values.items()}
                # A Danish abbreviation that ends a sentence has one full stop, not two.
                text = self.translate(template).format_map(words)
                return text[:-1] if text.endswith("..") else text
            case Label(danish, english):
                return english if english and self.language != "da" else danish
            case Kr(amount):
                return self.number(amount, min_places=2)
            case Signed(change):
                return ("+" if change > 0 else "") + self.number(change)
            case Decimal():
                return self.number(value)
            case date():
                return f"{value:%d.%m.%Y}" if self.language == "da" else value.isoformat()
            case tuple() | list():
                return " ".join(self(item) for item in value)
        return str(value)

    def number(self, value: Decimal, *, min_places: int = 0, max_places: int = 6) -> str:
        digits = f"{Decimal(plain(rounded(value, max_places), min_places)):,f}"
        if self.language == "da":
            digits = digits.translate(_DANISH_MARKS)
        return digits.replace("-", "\N{MINUS SIGN}")


ENGLISH = Voice()


class Refusal(Exception):
    """Bad or missing input. The message names the cause, in words meant for the user."""

    def __init__(self, *messages: Message) -> None:
        super().__init__(*messages)
        self.messages = messages

    def __str__(self) -> str:
        return "\n".join(ENGLISH(message) for message in self.messages)
