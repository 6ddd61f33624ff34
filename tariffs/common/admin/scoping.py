"""Keeps staff inside their own utilities, and each form inside one utility."""

import re
from functools import reduce
from typing import Any, cast
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from tariffs.common.admin import refusals
from tariffs.common.admin.choices import SearchSelect
from tariffs.common.admin.history import change_message
from tariffs.common.admin.paging import RoughPaginator
from tariffs.common.admin.tools import WithTools
from tariffs.common.bounds import is_row_id
from tariffs.common.inputs import posted
from tariffs.models import Utility

_CURRENT = "varmeportal.utility"
WORKING_AT = "varmeportal.working_at"  # The ids of the utilities at which the user's roles hold.


def utilities_of(request: HttpRequest) -> QuerySet[Utility]:
    if getattr(request.user, "is_superuser", False):
        return Utility.objects.all()
    return Utility.objects.filter(pk__in=request.META.get(WORKING_AT, ()))


def within(rows: QuerySet[Any], utilities: Any) -> QuerySet[Any]:
    """Every model names the way to its utility in `utility_path`."""
    return rows.filter(**{f"{rows.model.utility_path}__in": utilities})


def utility_of(row: Model) -> Utility:
    way = cast(Any, row).utility_path
    return cast(Utility, row if way == "pk" else reduce(getattr, way.split("__"), row))


def current_utility(request: HttpRequest) -> Utility | None:
    """The utility that the form being shown is about."""
    return request.META.get(_CURRENT)


def utility_field(request: HttpRequest) -> forms.ModelChoiceField:
    own = utilities_of(request)
    only = own[0] if len(own) == 1 else None
    return forms.ModelChoiceField(own, label=_("Utility"), initial=only)


def utility_form(request: HttpRequest, **fields: forms.Field) -> forms.Form:
    form = forms.Form(posted(request), request.FILES or None)
    form.fields |= {"utility": utility_field(request), **fields}
    return form


class OwnUtilityFilter(admin.RelatedFieldListFilter):
    """Offers only the user's utilities, or what belongs to them."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        rows = within(field.related_model.objects.all(), utilities_of(request))
        return [(row.pk, str(row)) for row in rows]


class _Choices(admin.options.BaseModelAdmin):
    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name in self.get_autocomplete_fields(request):
            kwargs.setdefault("widget", SearchSelect(db_field, admin.site))
        if hasattr(db_field.related_model, "utility_path"):
            utility = current_utility(request)
            allowed = [utility.pk] if utility else utilities_of(request)
            kwargs["queryset"] = within(db_field.related_model.objects.all(), allowed)
            if db_field.related_model is Utility and utility:
                kwargs |= {"initial": utility, "disabled": True}
        return super().formfield_for_foreignkey(db_field, request, **kwargs)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if widget := getattr(field, "widget", None):
            widget.can_change_related = widget.can_delete_related = False
            if getattr(db_field, "related_model", None) is Utility:
                widget.can_add_related = False
        return field


class ScopedInline(_Choices, admin.TabularInline):
    """Its rows are part of their parent, so the parent's permissions are theirs."""

    extra = 0

    def _parent_admin(self) -> admin.ModelAdmin:
        return self.admin_site.get_model_admin(self.parent_model)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self._parent_admin().has_view_permission(request, obj)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self._parent_admin().has_change_permission(request, obj)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request, obj)


class WithTrueCauses(WithTools):
    """Django blames the user's permissions for what nobody may do. This names the cause."""

    delete_selected_confirmation_template = "admin/delete_many.html"

    def changeform_view(
        self, request: HttpRequest, object_id: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        anyone = refusals.with_every_permission(request)
        if not object_id and not self.has_add_permission(anyone):
            return self._refuse(request, _("This is not added by hand"), None)
        row = object_id and request.method == "POST" and self.get_object(request, object_id)
        if row and not self.has_change_permission(anyone, row):
            return self._refuse(request, _("This cannot be changed"), row)
        return super().changeform_view(request, object_id, *args, **kwargs)

    def _refuse(
        self, request: HttpRequest, title: object, row: Model | None, causes: Any = None
    ) -> HttpResponseBase:
        if not self.has_view_or_change_permission(request, row):
            raise PermissionDenied
        response = self.page(
            request,
            title,
            row=row,
            template="admin/refusal.html",
            causes=causes or [refusals.frozen(self.model)],
            buttons=[] if causes else self.buttons(request, row),
        )
        response.status_code = 200 if causes else 403
        return response

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        title, anyone = _("This cannot be deleted"), refusals.with_every_permission(request)
        if row := self.get_object(request, object_id):
            if not self.has_delete_permission(anyone, row):
                return self._refuse(request, title, row)
            if self.has_delete_permission(request, row) and (
                causes := list(refusals.resting_on([row], self.model))
            ):
                return self._refuse(request, title, row, causes)
        return super().delete_view(request, object_id, extra_context)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        anyone = refusals.with_every_permission(request)
        if not all(self.has_delete_permission(anyone, row) for row in objs):
            return [], {}, set(), [refusals.frozen(self.model)]
        if causes := list(refusals.resting_on(objs, self.model)):
            return [], {}, set(), causes
        deleted, counts, needed, protected = super().get_deleted_objects(objs, request)
        # Nobody deletes a budget or a held bill by itself: it goes with the row that it is of.
        return deleted, counts, needed - super().get_deleted_objects(objs, anyone)[2], protected


class ScopedAdmin(_Choices, WithTrueCauses):
    list_per_page = 50
    paginator = RoughPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return within(super().get_queryset(request), utilities_of(request))

    def get_list_filter(self, request: HttpRequest) -> Any:
        way = cast(Any, self.model).utility_path
        by_utility = [] if way == "pk" else [(way, OwnUtilityFilter)]
        return [*by_utility, *super().get_list_filter(request)]

    def lookup_allowed(self, lookup: str, value: Any, request: Any = None) -> bool:
        """Django filters by any field that an address names, and so spells out hidden ones."""
        if re.search(r"\d{19}", str(value)):  # More than any column holds.
            return False
        filters = [f[0] if isinstance(f, tuple) else f for f in self.list_filter]
        hidden = {field.name for field in self.opts.concrete_fields if not field.is_relation}
        hidden -= {"id", self.date_hierarchy, *filters}
        return lookup.split("__")[0] not in hidden and super().lookup_allowed(
            lookup, value, request
        )

    def utility_for_new(self, request: HttpRequest) -> Utility | None:
        """From the address, which may name the utility or a row that belongs to it."""
        own = utilities_of(request)
        for field in self.opts.concrete_fields:
            given = request.GET.get(field.name, "")
            if is_row_id(given) and hasattr(field.related_model, "utility_path"):
                rows = within(cast(Any, field.related_model).objects.filter(pk=given), own)
                return next(map(utility_of, rows), None)
        if is_row_id(given := request.GET.get("utility", "")):
            own = own.filter(pk=given)
        return own[0] if len(own) == 1 else None

    def choose_utility(self, request: HttpRequest) -> HttpResponseBase:
        choices = [
            ("?" + urlencode({**request.GET.dict(), "utility": utility.pk}), utility)
            for utility in utilities_of(request)
        ]
        return self.page(request, _("Choose a utility"), choices=choices)

    def changeform_view(
        self, request: HttpRequest, object_id: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        if object_id:
            row = self.get_object(request, object_id)
            request.META[_CURRENT] = utility_of(row) if row else None
        elif self.model is not Utility and self.has_add_permission(request):
            request.META[_CURRENT] = self.utility_for_new(request)
            if current_utility(request) is None:
                return self.choose_utility(request)
        return super().changeform_view(request, object_id, *args, **kwargs)

    def construct_change_message(
        self, request: HttpRequest, form: Any, formsets: Any, add: bool = False
    ) -> Any:
        return change_message(form, formsets, added=add)


class ReadOnly(admin.options.BaseModelAdmin):
    """For what is frozen, or made only by the program."""

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
