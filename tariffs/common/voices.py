"""Puts the engine's messages in Danish or English, through Django's translations."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import get_language, trans_real

from tariffs.engine.text import Label, Message, Refusal, Voice, say

Texts = dict[str, str]  # One text in every language, by language code.


@cache
def _voice(language: str) -> Voice:
    return Voice(language, cache(trans_real.translation(language).gettext))


def voice(language: str | None = None) -> Voice:
    """The voice of `language`, by default the active one."""
    return _voice((language or get_language() or "en")[:2])


def spoken(value: object) -> str:
    return voice()(value)


def in_all_languages(value: object) -> Texts:
    """For text that is stored: its reader's language is not known yet."""
    if type(value) is Label or type(value) is str:
        return dict(_of_name(value))
    if type(value) is Message and all(type(item) in (int, str) for item in value.values.values()):
        return dict(_of_phrase(value.template, **value.values))
    return _worded(value)


def _worded(value: object) -> Texts:
    return {voice.language: voice(value) for voice in _all_voices()}


# Names, units and titles come again on every bill.
_of_name = lru_cache(1024)(_worded)


@lru_cache(1024)
def _of_phrase(template: str, /, **values: object) -> Texts:
    return _worded(Message(template, values))


@cache
def _all_voices() -> list[Voice]:
    return [_voice(code) for code, _name in settings.LANGUAGES]


def pick(texts: Texts) -> str:
    return texts.get(voice().language) or texts.get("da", "")


@contextmanager
def as_validation_error(field: str | None = None) -> Iterator[None]:
    """Turn a refusal into a form error."""
    try:
        yield
    except Refusal as refusal:
        errors = [spoken(message) for message in refusal.messages]
        raise ValidationError({field: errors} if field else errors) from None


@contextmanager
def refusing_invalid() -> Iterator[None]:
    """Turn a model's validation error into a refusal."""
    try:
        yield
    except ValidationError as error:
        causes = (say("{why}", why=message) for message in error.messages)
        raise Refusal(*causes) from None
