"""Drop-downs for fields that hold a code of the tariff."""

from collections.abc import Mapping
from typing import Any

from django import forms

from tariffs.common.voices import spoken
from tariffs.engine.quantities import Measure


def choose(form: Any, name: str, labels: Mapping[str, object], *, many: bool = False) -> None:
    """Turn a text or list field of a form, or a form class, into a choice among `labels`."""
    fields = getattr(form, "fields", form.base_fields)
    if (plain := fields.get(name)) is None:
        return
    choices = [(code, spoken(label)) for code, label in labels.items()]
    kept: dict[str, Any] = {
        "label": plain.label,
        "help_text": plain.help_text,
        "required": plain.required,
    }
    if many:
        widget = forms.CheckboxSelectMultiple
        fields[name] = forms.MultipleChoiceField(choices=choices, widget=widget, **kept)
    else:
        fields[name] = forms.ChoiceField(choices=[("", "–"), *choices], **kept)


def measure_labels(measures: Mapping[str, Measure]) -> dict[str, str]:
    return {
        code: f"{spoken(measure.name)}, {spoken(measure.unit)}".rstrip(", ")
        for code, measure in measures.items()
    }
