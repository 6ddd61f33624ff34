"""The admin's forms for mapping a file's columns, and for mending a row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.imports.importing import columns_of
from billing.imports.models import HeldRow, Kind
from billing.imports.previews import Preview
from billing.imports.tables.columns import Column, Layout, folded
from tariffs.common.voices import spoken

LEAVE_OUT = "-"


class MappedColumn(NamedTuple):
    source: forms.BoundField
    constant: forms.BoundField
    samples: list[str]
    is_missing: bool


class MappingForm(forms.Form):
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[
            ("", _("Tell from the file")),
            (",", _("Comma: 1.234,5")),
            (".", _("Point: 1,234.5")),
        ],
    )
    date_order = forms.ChoiceField(
        label=_("Order in dates"),
        required=False,
        choices=[("", _("Tell from the file")), ("dmy", "31/12/2025"), ("mdy", "12/31/2025")],
    )
    save_as = forms.CharField(
        label=_("Save the mapping as"),
        required=False,
        max_length=60,
        help_text=_("It is saved when you import, and can be chosen for the next file."),
    )

    def __init__(
        self,
        data: Any,
        columns: Sequence[Column],
        preview: Preview,
        saved: Layout,
        save_as: str = "",
    ) -> None:
        initial = {"decimal_mark": saved.decimal_mark, "date_order": saved.date_order}
        initial |= {f"constant_{name}": value for name, value in saved.constants.items()}
        super().__init__(data, initial=initial | {"save_as": save_as})
        self.columns, self.preview, self.saved = columns, preview, saved
        self.samples = preview.in_words().samples
        own = [self._choice(position) for position in range(len(preview.headings))]
        for column in columns:
            position, chosen = preview.positions.get(column.name), saved.columns.get(column.name)
            found = _("Choose a column") if column.need else "–"
            if position is not None:
                found = own[position][1] if chosen is None else _("Find by its name")
            choices = [("", found), *own]
            if not column.need or column.name in preview.positions or chosen == "":
                choices.append((LEAVE_OUT, _("Leave out")))
            if chosen is not None:
                value = chosen or LEAVE_OUT if position is None else own[position][0]
                self.initial[f"column_{column.name}"] = value
                if value not in dict(choices):  # A saved mapping names a heading that is not here.
                    choices.append((value, value))
            label = spoken(column.title)
            self.fields[f"column_{column.name}"] = forms.CharField(
                label=label, required=False, widget=forms.Select(choices=choices)
            )
            named = {"aria-label": _("%s: the same value for all rows") % label}
            self.fields[f"constant_{column.name}"] = forms.CharField(
                required=False, widget=forms.TextInput(named)
            )

    def _choice(self, position: int) -> tuple[str, Any]:
        headings, number = self.preview.headings, position + 1
        text = headings[position]
        # A heading that is repeated, or is a number, can only be named by its position.
        is_plain = folded(text) and [*map(folded, headings)].count(folded(text)) == 1
        sample = "".join(self.samples[position][:1]) if position < len(self.samples) else ""
        label = f"{number}. {text or f'({sample})'}"
        return text if is_plain and not text.isdigit() else str(number), label

    def groups(self) -> dict[str, list[MappedColumn]]:
        """The needed columns, the optional ones that are in use, and the rest."""
        groups: dict[str, list[MappedColumn]] = {"needed": [], "used": [], "unused": []}
        for column in self.columns:
            position = self.preview.positions.get(column.name)
            constant = self.preview.constants.get(column.name)
            samples = [constant] if constant else []
            if position is not None and position < len(self.samples):
                samples = self.samples[position]
            is_used = position is not None or bool(constant)
            is_named = bool(self.saved.columns.get(column.name))
            group = "needed" if column.need else "used" if is_used or is_named else "unused"
            fields = self[f"column_{column.name}"], self[f"constant_{column.name}"]
            groups[group].append(MappedColumn(*fields, samples, group != "unused" and not is_used))
        return groups

    def layout(self) -> Layout:
        def chosen(prefix: str) -> dict[str, str]:
            values = ((c.name, self.cleaned_data.get(prefix + c.name)) for c in self.columns)
            return {name: value for name, value in values if value}

        return Layout(
            {
                name: "" if value == LEAVE_OUT else value
                for name, value in chosen("column_").items()
            },
            chosen("constant_"),
            self.cleaned_data.get("decimal_mark", ""),
            self.cleaned_data.get("date_order", ""),
        )


class MendForm(forms.Form):
    def __init__(self, data: Any, row: HeldRow) -> None:
        super().__init__(data, initial=row.cells)
        for column in columns_of(row.utility, Kind.READINGS):
            if column.need or column.name in (*row.cells, "unit"):
                self.fields[column.name] = forms.CharField(
                    label=spoken(column.title), required=bool(column.need)
                )
