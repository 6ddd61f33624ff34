"""What the pages that look ahead share: a day to choose, and the documents that it would bring."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models import Document
from tariffs.common.admin import ScopedAdmin
from tariffs.common.admin.scoping import utility_field
from tariffs.common.inputs import DateInput

SHOWN = 50


def ahead_form(request: HttpRequest) -> forms.Form:
    form = forms.Form(request.GET if "day" in request.GET else None)
    form.fields["utility"] = utility_field(request)
    form.fields["day"] = DateInput(label=_("Date"), initial=timezone.localdate)
    return form


def summary_of(parts: Iterable[tuple[Sequence[Document], Sequence[object]]]) -> dict[str, Any]:
    """Of documents and warnings, which come in parts so that a whole town need not be kept."""
    kinds: dict[str, tuple[int, Decimal]] = {}
    samples: list[Document] = []
    warnings: list[object] = []
    for documents, problems in parts:
        samples += documents[: SHOWN - len(samples)]
        warnings += problems[: SHOWN - len(warnings)]
        for document in documents:
            count, total = kinds.get(kind := document.get_kind_display(), (0, Decimal(0)))
            kinds[kind] = count + 1, total + document.total
    return {"kinds": kinds, "samples": samples, "problems": warnings}


def ahead_page(
    page: ScopedAdmin, request: HttpRequest, title: object, form: forms.Form, **more: Any
) -> HttpResponseBase:
    template = "admin/invoicing/ahead.html"
    return page.page(
        request, title, form=form, method="get", template=template, submit=_("Show"), **more
    )
