"""A column is named by its code on the command line, and by its label wherever staff read."""

from collections.abc import Iterable

from django.utils import translation

from tariffs.engine.text import Label


class Code(str):
    """The command line's words for a column. An English page shows `label` in their place."""

    label: str


def in_both_languages(text: object) -> Label:
    """For a lazy text."""
    with translation.override("da"):
        danish = str(text)
    with translation.override("en"):
        return Label(danish, str(text))


def coded(code: str, label: Label) -> Label:
    """Commands speak English, and so get the code."""
    english = Code(code)
    english.label = label.english or label.danish
    return Label(label.danish, english)


def listed(codes_and_labels: Iterable[tuple[str, Label]]) -> Label:
    """Labels can hold commas, so they are quoted."""
    labels = dict(codes_and_labels)
    danish = ", ".join(f"“{label.danish}”" for label in labels.values())
    english = ", ".join(f"“{label.english or label.danish}”" for label in labels.values())
    return coded(", ".join(labels), Label(danish, english))
