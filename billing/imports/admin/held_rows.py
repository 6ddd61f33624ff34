"""The rows of readings files that could not be read."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.imports.admin.uploads import PERMISSION
from billing.imports.forms import MendForm
from billing.imports.importing import run_import
from billing.imports.models import HeldRow, Kind
from billing.imports.tables.files import Grid
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.inputs import posted
from tariffs.common.voices import pick
from tariffs.engine import Refusal


@admin.register(HeldRow)
class HeldRowAdmin(ReadOnly, ScopedAdmin):
    list_display = ("file_name", "row", "why", "done", "mend_link")
    list_filter = ("done",)
    ordering = ("done", "file_name", "row")
    fields = ("file_name", "row", "why", "done")
    actions = ("dismiss",)

    def has_mend_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(PERMISSION[Kind.READINGS])

    @admin.display(description=_("cause"))
    def why(self, row: HeldRow) -> str:
        return pick(row.cause)

    @admin.display(description="")
    def mend_link(self, row: HeldRow) -> str:
        return "" if row.done else link(row, _("Mend the row"), "mend")

    @admin.action(description=_("Dismiss the chosen rows"), permissions=["mend"])
    def dismiss(self, request: HttpRequest, rows: QuerySet[HeldRow]) -> None:
        rows.update(done=True)

    @tool(_("Mend the row"), permission=PERMISSION[Kind.READINGS], when=lambda row: not row.done)
    def mend(self, request: HttpRequest, row: HeldRow) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            table = Grid(lambda: iter([(0, list(values)), (row.row, list(values.values()))]), ";")
            job = run_import(
                row.utility,
                Kind.READINGS,
                [table],
                file_name=row.file_name,
                today=timezone.localdate(),
            )
            if job.faults:
                raise Refusal(*(fault.message for fault in job.faults))
            HeldRow.objects.filter(pk=row.pk).update(done=True)
            return self.done(request, row, str(_("The reading is stored.")))

        form = MendForm(posted(request), row)
        return self.form_page(request, _("Mend the row"), form, act, row=row, intro=pick(row.cause))
