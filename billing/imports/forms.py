"""The admin's forms for mapping a file's columns, and for mending a row."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.imports.importers.readings import COLUMNS
from billing.imports.models import HeldRow
from billing.imports.tables.columns import Column, Layout

LEAVE_OUT = "-"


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
        self, data: Any, columns: Sequence[Column], headings: Sequence[str], saved: Layout
    ) -> None:
        initial = {"decimal_mark": saved.decimal_mark, "date_order": saved.date_order}
        initial |= {
            f"column_{name}": heading or LEAVE_OUT for name, heading in saved.columns.items()
        }
        initial |= {f"constant_{name}": value for name, value in saved.constants.items()}
        super().__init__(data, initial=initial)
        self.columns = columns
        # A heading that is repeated, or is a number, can only be named by its position.
        own = [
            (
                str(n) if headings.count(text) > 1 or text.isdigit() or not text else text,
                f"{n}. {text}",
            )
            for n, text in enumerate(headings, start=1)
        ]
        choices = [("", _("Find by its name")), (LEAVE_OUT, _("Leave out")), *own]
        for column in columns:
            named = {"aria-label": column.name}
            self.fields[f"column_{column.name}"] = forms.ChoiceField(
                required=False, choices=choices, widget=forms.Select(named)
            )
            self.fields[f"constant_{column.name}"] = forms.CharField(
                required=False, widget=forms.TextInput(named)
            )

    def rows(self) -> Iterator[tuple[Column, Any, Any]]:
        for column in self.columns:
            yield column, self[f"column_{column.name}"], self[f"constant_{column.name}"]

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
        for column in COLUMNS:
            if column.need or column.name in (*row.cells, "unit"):
                self.fields[column.name] = forms.CharField(
                    label=column.name, required=bool(column.need)
                )
