from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from portal.models import MeterToken
from tariffs.common.admin import ScopedAdmin


@admin.register(MeterToken)
class MeterTokenAdmin(ScopedAdmin):
    """Deleting a key revokes it."""

    list_display = ("name", "utility", "made_at", "used_on")
    fields = ("utility", "name")

    def save_model(self, request: HttpRequest, obj: MeterToken, form: Any, change: bool) -> None:
        if not change:
            self.message_user(
                request,
                " ".join([str(_("Copy the key now. It is not shown again.")), obj.new_secret()]),
                messages.WARNING,
            )
        obj.save()
