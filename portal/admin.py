from typing import Any

from allauth.account import admin as _registers_email_address  # noqa: F401
from allauth.account.models import EmailAddress
from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from portal.accounts import grant_access
from portal.models import Access
from tariffs.common.admin import ScopedAdmin


class GrantForm(forms.ModelForm):
    email = forms.EmailField(
        label=_("E-mail"),
        help_text=_("The customer then chooses a password from the login page."),
    )


@admin.register(Access)
class AccessAdmin(ScopedAdmin):
    form = GrantForm
    list_display = ("customer", "user__email", "granted_at")
    search_fields = ("customer__customer_no", "customer__name", "user__email")
    autocomplete_fields = ("customer",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ("customer", "granted_at") if obj else ("customer", "email")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Access, form: Any, change: bool) -> None:
        access = grant_access(obj.customer, form.cleaned_data["email"])
        obj.pk, obj.user = access.pk, access.user


admin.site.unregister(EmailAddress)
