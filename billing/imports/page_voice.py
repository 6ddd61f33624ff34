"""Puts an import's messages in a page's words: labels for columns, and no command-line flags."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from billing.imports.tables.columns import Column
from billing.imports.tables.naming import Code
from tariffs.common.voices import voice
from tariffs.engine.quantities import BUILT_IN
from tariffs.engine.text import Label, Message, Voice

_FLAGS = re.compile(r"\s*\([^()]*--[a-z][^()]*\)")
_CODE = re.compile(r"(?<![{\w])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![}\w])")
_EXPLAINING_CODE = re.compile(r" \([a-z][a-z0-9]*(?:_[a-z0-9]+)+\)")
# The placeholders in which the engine names a fact by its code.
_NAMING_A_FACT = ("code", "fact", "facts")


@dataclass(frozen=True)
class _PageVoice(Voice):
    labels: dict[str, str] = field(default_factory=dict)  # By column name.

    def __call__(self, value: Any) -> str:
        if type(value) is Label and isinstance(value.english, Code):
            value = Label(value.danish, value.english.label)
        elif type(value) is Message and "“{code}”" not in value.template:
            codes = {k: v for k, v in value.values.items() if k in _NAMING_A_FACT}
            named = {
                k: self.labels[v] for k, v in codes.items() if type(v) is str and v in self.labels
            }
            value = Message(value.template, {**value.values, **named})
        return super().__call__(value)


def page_voice(language: str, columns: Sequence[Column]) -> Voice:
    plain = voice(language)
    labels = {code: f"“{plain(measure.name)}”" for code, measure in BUILT_IN.items()}
    labels |= {column.name: f"“{plain(column.title)}”" for column in columns}
    labels["meters_m3h"] = labels["meter_size_m3h"]

    @cache
    def translate(template: str) -> str:
        # Only the template is reworded: what it quotes from the file stays as it was written.
        text = _EXPLAINING_CODE.sub("", _FLAGS.sub("", plain.translate(template)))
        text = text.replace("{code} ({name})", "{code}")
        return _CODE.sub(lambda found: _escaped(labels.get(found[0], found[0])), text)

    return _PageVoice(plain.language, translate, labels)


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")
