"""Lets the engine's own checks judge every save of a draft, and shows each problem at its field."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from tariffs import publishing, store
from tariffs.common.admin import ScopedAdmin
from tariffs.common.admin.tools import admin_url
from tariffs.common.voices import spoken
from tariffs.engine.version_checks import Problem
from tariffs.models import TariffVersion

Error = tuple[str | None, str | None, str]  # A form's prefix, its field, and the text.


class Unsound(Exception):
    def __init__(self, errors: list[Error]) -> None:
        self.errors = errors


def locate(version: TariffVersion, problem: Problem) -> tuple[list[Any], str]:
    """The rows that lead from the version down to the problem, and its field."""
    rows: list[Any] = [TariffVersion.objects.get(pk=version.pk)]
    *steps, field = (step for step in problem.path if step != "when")
    for name, index in zip(steps[::2], steps[1::2], strict=True):
        rows.append(store.children(rows[-1], str(name))[int(index)])
    return rows, str(field)


def _errors(version: TariffVersion, page: Iterable[forms.ModelForm]) -> list[Error]:
    forms_by_row = {form.instance: form for form in page if form.instance.pk}
    errors: list[Error] = []
    for problem in publishing.problems_in(version):
        rows, field = locate(version, problem)
        form, text = forms_by_row.get(rows[-1]), spoken(problem.message)
        if form and field in form.fields:
            errors.append((form.prefix, field, text))
        elif field != "valid_from":  # It can go stale by itself, and publishing checks it again.
            place = ", ".join(map(str, rows[1:]))
            errors.append((None, "pasted" if len(rows) > 2 else None, f"{place}: {text}"))
    return errors


class CheckedAdmin(ScopedAdmin):
    """Saves, checks what is stored, and rolls back to the form if the version is unsound."""

    def version_of(self, row: Any) -> TariffVersion:
        version: TariffVersion = getattr(row, "version", row)
        return version

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        is_open = obj is None or self.version_of(obj).is_draft
        return is_open and request.user.has_perm("tariffs.change_tariffversion")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        self.save_pasted(form)
        page = [form, *(row for formset in formsets for row in formset.forms)]
        if errors := _errors(self.version_of(form.instance), page):
            raise Unsound(errors)

    def save_pasted(self, form: Any) -> None:
        pass

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Unsound as unsound:
            request.META["varmeportal.errors"] = unsound.errors
            return super().changeform_view(request, *args, **kwargs)

    def _create_formsets(self, request: HttpRequest, obj: Any, change: bool) -> Any:
        formsets, inlines = super()._create_formsets(request, obj, change)  # type: ignore[misc]
        rows = {row.prefix: row for formset in formsets for row in formset.forms}
        for prefix, field, text in request.META.get("varmeportal.errors", ()):
            if prefix:
                rows[prefix].add_error(field, text)
        return formsets, inlines

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        errors: list[Error] = request.META.get("varmeportal.errors", [])

        class Form(super().get_form(request, *args, **kwargs)):  # type: ignore[misc]
            def clean(self) -> None:
                super().clean()
                for prefix, field, text in errors:
                    if prefix is None:
                        is_shown = field in self.fields and (
                            field != "pasted" or self.data.get(field)
                        )
                        self.add_error(field if is_shown else None, text)

        return Form

    def delete_model(self, request: HttpRequest, obj: Model) -> None:
        version = self.version_of(obj)
        super().delete_model(request, obj)
        if version.pk and (errors := _errors(version, ())):
            raise Unsound(errors)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        row = self.get_object(request, object_id)
        try:
            with transaction.atomic():
                return super().delete_view(request, object_id, extra_context)
        except Unsound as unsound:
            for _prefix, _field, text in unsound.errors:
                self.message_user(
                    request, _("It is in use, and was not deleted. %s") % text, messages.ERROR
                )
            return redirect(admin_url(row))  # type: ignore[arg-type]
