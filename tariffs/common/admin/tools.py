"""Buttons on admin pages that lead to a small page of their own."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import AdminForm
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html

from tariffs.common.admin.edits import KeepsEdits
from tariffs.common.admin.refusals import not_now
from tariffs.common.voices import spoken
from tariffs.engine import Refusal

F = TypeVar("F", bound=Callable[..., HttpResponseBase])


@dataclass(frozen=True)
class Tool:
    name: str
    label: Any
    permission: str
    on_list: bool
    when: Callable[[Any], object]
    button: bool = True


def tool(
    label: Any,
    *,
    permission: str,
    on_list: bool = False,
    when: Callable[[Any], object] = lambda _row: True,
    button: bool = True,
) -> Callable[[F], F]:
    """Make a ModelAdmin method a page: for one row, or with `on_list` for the list.

    Without `button`, only links of your own lead to it."""

    def mark(method: F) -> F:
        method.tool = Tool(method.__name__, label, permission, on_list, when, button)  # type: ignore[attr-defined]
        return method

    return mark


def admin_url(row: Model | type[Model], page: str = "change") -> str:
    name = f"admin:{row._meta.app_label}_{row._meta.model_name}_{page}"
    return reverse(name, args=[row.pk] if isinstance(row, Model) else [])


def main_url(row: Model) -> str:
    """The page that stands for a row: its form, unless its admin names a `main_page`."""
    own = admin.site.get_model_admin(type(row))
    return admin_url(row, getattr(own, "main_page", "change"))


def link(row: Model | None, text: object = None, page: str = "") -> str:
    if row is None:
        return "–"
    url = admin_url(row, page) if page else main_url(row)
    return format_html('<a href="{}">{}</a>', url, text or row)


def way_back(request: HttpRequest, otherwise: str) -> str:
    """The admin page that `?next=` names, so that a job ends where it was begun."""
    given = request.GET.get("next", "")
    is_ours = given.startswith(reverse("admin:index")) and given.isprintable()
    return given if is_ours else otherwise


class _Rows(ChangeList):
    def url_for_result(self, result: Model) -> str:
        is_plain = getattr(self.model_admin, "main_page", "change") == "change"
        return super().url_for_result(result) if is_plain else main_url(result)


class WithTools(KeepsEdits):
    main_page = "change"

    @classmethod
    def add_tool(cls, method: F) -> F:
        """Lets a later app put a button on an earlier app's page, which cannot import it."""
        setattr(cls, method.__name__, method)
        return method

    def tools(self) -> list[Tool]:
        members = (member for cls in reversed(type(self).__mro__) for member in vars(cls).values())
        return [
            member.tool for member in members if isinstance(getattr(member, "tool", None), Tool)
        ]

    def get_urls(self) -> list[URLPattern]:
        own = [
            path(
                f"{'' if tool.on_list else '<int:pk>/'}{tool.name.replace('_', '-')}/",
                self.admin_site.admin_view(self._view(tool)),
                name=f"{self.opts.app_label}_{self.opts.model_name}_{tool.name}",
            )
            for tool in self.tools()
        ]
        return own + super().get_urls()

    def _view(self, tool: Tool) -> Callable[..., HttpResponseBase]:
        def view(request: HttpRequest, pk: int | None = None) -> HttpResponseBase:
            if not request.user.has_perm(tool.permission):
                raise PermissionDenied
            row = None if tool.on_list else self.get_object(request, str(pk))
            if not (tool.on_list or row):
                raise Http404
            back = self._back(request, row)
            if row and not tool.when(row):
                self.message_user(request, not_now(row, tool.name, tool.label), messages.WARNING)
                return redirect(back)
            try:
                response: HttpResponseBase = getattr(self, tool.name)(request, *filter(None, [row]))
            except Refusal as refusal:
                self.message_user(request, spoken(refusal.messages), messages.ERROR)
                return redirect(back)
            return response

        return view

    def _back(self, request: HttpRequest, row: Model | None) -> str:
        return way_back(request, main_url(row) if row else admin_url(self.model, "changelist"))

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _Rows

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return self._after_saving(request, obj) or super().response_post_save_add(request, obj)

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> Any:
        return self._after_saving(request, obj) or super().response_post_save_change(request, obj)

    def _after_saving(self, request: HttpRequest, row: Model) -> HttpResponseBase | None:
        url = way_back(request, "" if self.main_page == "change" else main_url(row))
        return redirect(url) if url else None

    def buttons(self, request: HttpRequest, row: Model | None) -> list[tuple[str, Any]]:
        return [
            (admin_url(row or self.model, tool.name), tool.label)
            for tool in self.tools()
            if tool.button
            and tool.on_list == (row is None)
            and request.user.has_perm(tool.permission)
            and (row is None or tool.when(row))
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        context = {"buttons": self.buttons(request, None), **(extra_context or {})}
        context.setdefault("title", str(self.opts.verbose_name_plural).capitalize())
        return super().changelist_view(request, context)

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        if row := kwargs.get("obj"):
            context["buttons"] = self.buttons(request, row)
        return super().render_change_form(request, context, *args, **kwargs)

    def page(
        self,
        request: HttpRequest,
        title: object,
        *,
        row: Model | None = None,
        form: forms.BaseForm | None = None,
        template: str = "admin/tool.html",
        **context: Any,
    ) -> TemplateResponse:
        """A page in the admin's frame. `submit` labels its button, and `intro` explains it."""
        context |= self.admin_site.each_context(request)
        context |= {
            "title": title,
            "opts": self.opts,
            "row": row,
            "form": form,
            "media": self.media,
        }
        context["back"] = self._back(request, row)
        if form is not None:
            context["adminform"] = AdminForm(form, [(None, {"fields": list(form.fields)})], {})  # type: ignore[arg-type]
            context["media"] += form.media
        return TemplateResponse(request, template, context)

    def working(self, request: HttpRequest, title: object) -> HttpResponseBase:
        """Stands in for a page whose figures are under way, and asks again by itself."""
        if request.method == "POST":
            return redirect(request.get_full_path())
        return self.page(request, title, template="admin/working.html")

    def form_page(
        self,
        request: HttpRequest,
        title: object,
        form: forms.BaseForm,
        act: Callable[[dict[str, Any]], HttpResponseBase | None],
        *,
        atomic: bool = True,
        **context: Any,
    ) -> HttpResponseBase:
        """Show `form`, and `act` on it once it is valid. A refusal comes back as its error."""
        if form.is_valid():
            try:
                with transaction.atomic() if atomic else nullcontext():
                    if response := act(form.cleaned_data):
                        return response
            except Refusal as refusal:
                for message in refusal.messages:
                    form.add_error(None, spoken(message))
        return self.page(request, title, form=form, **{"submit": title, **context})

    def done(self, request: HttpRequest, row: Model, message: str) -> HttpResponseBase:
        """Note what happened in the row's history, tell the user, and show the row."""
        self.log_change(request, row, message)
        self.message_user(request, message, messages.SUCCESS)
        return redirect(self._back(request, row))
