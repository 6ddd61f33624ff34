"""Countries by their ISO code. An address without one is Danish."""

from django.utils import translation
from django_countries import countries

HOME = "DK"


def abroad() -> list[tuple[str, str]]:
    return [(code, name) for code, name in countries if code != HOME]


def country_name(code: str, language: str | None = None) -> str:
    """By default in the active language."""
    if not code:
        return ""
    with translation.override(language or translation.get_language()):
        return str(countries.name(code))


def country_code(text: str) -> str | None:
    """From a code, or a Danish or English name. Empty for Denmark, and None if it is unknown."""
    names = (countries.by_name(text, language=language) for language in ("da", "en"))
    code = countries.alpha2(text) or next(filter(None, names), None)
    return None if code is None else "" if code == HOME else str(code)
