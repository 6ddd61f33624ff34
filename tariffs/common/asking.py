"""Forms that ask "are you sure?" about what is possible but hard to believe."""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from tariffs.common.voices import spoken
from tariffs.engine import say
from tariffs.engine.text import Message


class Asking(forms.BaseForm):
    """The answer holds for the doubts that were shown, so a new figure is asked about anew."""

    def doubts(self, values: dict[str, Any]) -> Iterable[object]:
        """Asked only when the form is otherwise valid."""
        raise NotImplementedError

    def full_clean(self) -> None:
        super().full_clean()
        if not self.is_bound or self.errors:
            return
        text = spoken([doubt for doubt in self.doubts(self.cleaned_data) if doubt])
        name, mark = self.add_prefix("sure"), hashlib.sha256(text.encode()).hexdigest()[:16]
        if text and self.data.get(name) != mark:
            # The box is part of the error, so it shows wherever a page shows a form's errors.
            box = '{} <label class="sure"><input type="checkbox" name="{}" value="{}"> {}</label>'
            self.add_error(None, format_html(box, text, name, mark, _("Yes, it is right")))


def odd_day(
    day: date | None, *, ahead: int = 0, back: int | None = None, today: date | None = None
) -> Iterator[Message]:
    """A doubt if `day` is more than so many days from today."""
    today = today or timezone.localdate()
    if day and day > today + timedelta(days=ahead):
        yield say("{day} is {count} days ahead.", day=day, count=(day - today).days)
    elif day and back is not None and day < today - timedelta(days=back):
        yield say("{day} is {count} days back.", day=day, count=(today - day).days)
