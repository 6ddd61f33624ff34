"""Numbers and dates as people type them into forms."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import formats
from django.utils.text import slugify
from django.utils.translation import gettext as _

from tariffs.engine.money import plain
from tariffs.engine.period import LIKELY_YEARS

_GROUPED = r"[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+"


def read_number(text: str, decimal_mark: str) -> Decimal | None:
    """`text` read with this decimal mark and the other as thousands mark, or None."""
    thousands = "," if decimal_mark == "." else "."
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    grouped = _GROUPED.format(thousands=rf"[{thousands}\s'’]")
    pattern = rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal_mark}]\d*)?|[{decimal_mark}]\d+)"
    if len(text) > 40 or not re.fullmatch(pattern, text, re.ASCII if text.isascii() else 0):
        return None
    return Decimal(re.sub(rf"[{thousands}\s'’]", "", text).replace(decimal_mark, "."))


def typed_number(text: str) -> Decimal:
    """Accept 1.234,56 and 1,234.56 alike, and refuse what could be either."""
    mark = formats.get_format("DECIMAL_SEPARATOR")
    own, other = read_number(text, mark), read_number(text, "." if mark == "," else ",")
    # With the language's own decimal mark there is no doubt; "1.234" in Danish leaves some.
    if own is not None and other is not None and own != other and mark not in text:
        raise forms.ValidationError(
            _("“%(text)s” can be read in two ways. Write %(whole)s or %(decimal)s.")
            % {"text": text, "whole": plain(own), "decimal": str(other).replace(".", mark)}
        )
    number = other if own is None else own
    if number is None:
        raise forms.ValidationError(_("“%s” is not a number.") % text)
    return number


class NumberInput(forms.Field):
    def __init__(self, *, places: int | None = None, **kwargs: Any) -> None:
        self.places = places
        kwargs["widget"] = forms.TextInput({"inputmode": "decimal", "size": 12, "class": "number"})
        super().__init__(**kwargs)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Decimal):
            return value
        digits = plain(value, self.places or 0)
        return digits.replace(".", formats.get_format("DECIMAL_SEPARATOR"))

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, Decimal):
            return value
        if value is None or not str(value).strip():
            return None
        number = typed_number(str(value))
        if self.places is not None and number.scaleb(self.places) % 1:
            raise forms.ValidationError(_("Give at most %d decimals.") % self.places)
        return number


class DateInput(forms.DateField):
    """With the browser's own date picker."""

    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.year not in LIKELY_YEARS:
            raise forms.ValidationError(self.error_messages["invalid"])


def slug_of(name: str) -> str:
    return slugify(name.lower().replace("æ", "ae").replace("ø", "oe").replace("å", "aa"))


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to: None until it is sent."""
    return request.POST if request.method == "POST" else None
