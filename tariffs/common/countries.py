"""Countries by their ISO code. An address without one is Danish."""

from django_countries import countries

HOME = "DK"


def abroad() -> list[tuple[str, str]]:
    return [(code, name) for code, name in countries if code != HOME]


def country_name(code: str) -> str:
    """In the active language."""
    return str(countries.name(code)) if code else ""


def country_code(text: str) -> str | None:
    """From a code, or a Danish or English name. Empty for Denmark, and None if it is unknown."""
    names = (countries.by_name(text, language=language) for language in ("da", "en"))
    code = countries.alpha2(text) or next(filter(None, names), None)
    return None if code is None else "" if code == HOME else str(code)
