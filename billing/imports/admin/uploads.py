"""A file's way from upload, through its preview, to import."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.imports.forms import MappingForm
from billing.imports.importing import IMPORTERS, run_import, save_layout
from billing.imports.job import Job
from billing.imports.models import Kind, SavedMapping, Upload
from billing.imports.tables.columns import Layout
from billing.imports.tables.dates import Moment
from billing.imports.tables.files import MAX_SPREADSHEET_MB, MB, Grid, grids
from billing.imports.tables.table import find_header
from tariffs.common.admin import ScopedAdmin, link, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.inputs import posted
from tariffs.common.voices import in_all_languages, pick, spoken
from tariffs.engine import Refusal

PREVIEW_ROWS = 8
# Importing a file takes the right to do by hand what the file does.
PERMISSION = {
    Kind.CUSTOMERS: "supply.add_agreement",
    Kind.READINGS: "metering.add_reading",
    Kind.METER_CHANGES: "metering.add_meter",
    Kind.DEGREE_DAYS: "metering.add_degreedays",
    Kind.PAST_USE: "supply.change_property",
    Kind.PRIOR_ACONTO: "ledger.add_entry",
    Kind.OPENING_BALANCES: "ledger.add_entry",
    Kind.PAYMENTS: "ledger.add_entry",
}


@contextmanager
def _opened(upload: Upload) -> Iterator[Sequence[Grid]]:
    with NamedTemporaryFile() as copy, upload.file.open("rb") as stored:
        shutil.copyfileobj(stored, copy)
        copy.flush()
        yield grids(Path(copy.name))


def _preview(job: Job) -> list[list[str]]:
    """The first rows as they were understood."""
    rows = list(islice(job.table, PREVIEW_ROWS))
    names = [
        column.name for column in job.table.columns if any(column.name in r.values for r in rows)
    ]

    def shown(value: Any) -> str:
        return "" if value is None else spoken(value.day if isinstance(value, Moment) else value)

    return [names, *([shown(row[name]) for name in names] for row in rows)]


class UploadForm(forms.ModelForm):
    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > MAX_SPREADSHEET_MB * MB:
            raise forms.ValidationError(
                _("The file is larger than %d MB. Split it, or import it by command.")
                % MAX_SPREADSHEET_MB
            )
        self.instance.name = file.name[:255]
        return file


@admin.register(Upload)
class UploadAdmin(ScopedAdmin):
    form = UploadForm
    list_display = ("name", "kind", "uploaded_at", "imported_at", "outcome")
    list_filter = ("kind",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.list_display if obj else ("utility", "kind", "file")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        allowed = [(kind, kind.label) for kind in Kind if request.user.has_perm(PERMISSION[kind])]
        return super().formfield_for_choice_field(db_field, request, choices=allowed, **kwargs)

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> Any:
        return redirect(admin_url(obj, "preview"))

    def delete_model(self, request: HttpRequest, obj: Upload) -> None:
        obj.file.delete(save=False)
        obj.delete()

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Upload]) -> None:
        for upload in queryset:
            self.delete_model(request, upload)

    @admin.display(description=_("result"))
    def outcome(self, upload: Upload) -> str:
        return pick(upload.result) if upload.result else link(upload, _("Preview"), "preview")

    @tool(_("Preview"), permission="imports.add_upload", when=lambda upload: not upload.imported_at)
    def preview(self, request: HttpRequest, upload: Upload) -> HttpResponseBase:
        if not request.user.has_perm(PERMISSION[Kind(upload.kind)]):
            raise PermissionDenied
        utility, importer = upload.utility, IMPORTERS[upload.kind]
        mappings = utility.mappings.filter(kind=upload.kind)
        saved = next((m.layout for m in mappings if m.name == request.GET.get("mapping")), Layout())
        columns = importer.columns(utility)
        page: dict[str, Any]
        with _opened(upload) as file:
            headings: Sequence[str] = ()
            with suppress(Refusal):
                headings = find_header(importer.prepare(file), columns, saved)[2].headings
            form = MappingForm(posted(request), columns, headings, saved)
            layout = form.layout() if form.is_valid() else saved
            is_final = "import" in request.POST and form.is_valid()
            try:
                job = run_import(
                    utility,
                    upload.kind,
                    file,
                    file_name=upload.name,
                    today=timezone.localdate(),
                    layout=layout,
                    dry_run=not is_final,
                )
            except Refusal as refusal:
                page = {"warnings": [spoken(message) for message in refusal.messages]}
            else:
                can_import = importer.keeps_good_rows or not job.faults
                if is_final and can_import:
                    return self._finish(request, upload, job, form)
                page = {"job": job, "preview": _preview(job), "can_import": can_import}
        template = "admin/imports/preview.html"
        return self.page(
            request,
            _("Preview"),
            row=upload,
            template=template,
            mapping=form,
            mappings=mappings,
            **page,
        )

    def _finish(
        self, request: HttpRequest, upload: Upload, job: Job, form: MappingForm
    ) -> HttpResponseBase:
        if name := form.cleaned_data["save_as"]:
            save_layout(upload.utility, upload.kind, name, form.layout())
        summary = [word for count in job.summary for word in ("·", count)][1:]
        upload.imported_at, upload.result = timezone.now(), in_all_languages(summary)
        upload.file.delete()
        return self.done(request, upload, f"{upload}: {spoken(summary)}")


@admin.register(SavedMapping)
class SavedMappingAdmin(ScopedAdmin):
    list_display = ("name", "kind", "utility")
    fields = ("name", "kind", "columns", "constants")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
