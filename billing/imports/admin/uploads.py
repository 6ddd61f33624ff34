"""A file's way from upload, through its preview, to import."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from billing.imports import dispatch, uploads
from billing.imports.blank_files import blank_file
from billing.imports.forms import MappingForm
from billing.imports.importing import IMPORTERS, columns_of
from billing.imports.models import Kind, SavedMapping, Upload
from billing.imports.previews import Preview
from billing.imports.tables.columns import Layout
from billing.imports.tables.files import MB
from tariffs.common.admin import ScopedAdmin, link, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.voices import pick, spoken

MAX_UPLOAD_MB = 200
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
    Kind.MANDATES: "payments.add_mandate",
    Kind.METERS: "metering.change_meter",
    Kind.OLD_SETTLEMENTS: "imports.add_oldsettlement",
}


def _kinds_for(request: HttpRequest) -> list[Kind]:
    return [kind for kind in Kind if kind in IMPORTERS and request.user.has_perm(PERMISSION[kind])]


class UploadForm(forms.ModelForm):
    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > MAX_UPLOAD_MB * MB:
            raise forms.ValidationError(
                _("The file is larger than %d MB. Split it, or import it by command.")
                % MAX_UPLOAD_MB
            )
        self.instance.name = file.name[:255]
        return file


@admin.register(Upload)
class UploadAdmin(ScopedAdmin):
    form = UploadForm
    add_form_template = "admin/imports/upload.html"
    list_display = ("name", "kind", "uploaded_at", "imported_at", "outcome")
    list_filter = ("kind",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.list_display if obj else ("utility", "kind", "file")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        allowed = [(kind, kind.label) for kind in _kinds_for(request)]
        return super().formfield_for_choice_field(db_field, request, choices=allowed, **kwargs)

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        if kwargs.get("add"):
            context |= {"title": _("Import a file"), **self._templates(request)}
        return super().render_change_form(request, context, *args, **kwargs)

    def _templates(self, request: HttpRequest) -> dict[str, Any]:
        return {"kinds": _kinds_for(request), "utility": self.utility_for_new(request)}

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
        if upload.result:
            return pick(upload.result)
        return link(upload, _("Under way") if upload.task else _("Preview"), "preview")

    @tool(_("Templates"), permission="imports.add_upload", on_list=True)
    def templates(self, request: HttpRequest) -> HttpResponseBase:
        page = self._templates(request)
        if page["utility"] is None:
            return self.choose_utility(request)
        if (kind := request.GET.get("kind")) is None:
            return self.page(
                request, _("Templates"), template="admin/imports/templates.html", **page
            )
        if kind not in page["kinds"]:
            raise Http404
        name = slugify(Kind(kind).label, allow_unicode=True)
        file = BytesIO(blank_file(page["utility"], kind))
        return FileResponse(file, as_attachment=True, filename=f"{name}.xlsx")

    @tool(_("Preview"), permission="imports.add_upload", when=lambda upload: not upload.imported_at)
    def preview(self, request: HttpRequest, upload: Upload) -> HttpResponseBase:
        if upload.kind not in _kinds_for(request):
            raise PermissionDenied
        # Nothing is written while work is under way: on SQLite that would wait for it to end.
        is_started = not upload.task and self._start(request, upload)
        if is_started and upload.imported_at:
            return self.done(request, upload, f"{upload}: {self.outcome(upload)}")
        is_asking = request.method == "POST" or bool(request.GET)
        if upload.imported_at or (is_asking and (upload.task or not dispatch.is_small(upload))):
            return redirect(admin_url(upload, "preview"))  # So that a reload asks for nothing.
        if upload.task:
            if not is_started:
                dispatch.nudge(upload, timezone.now())
            template, percent = "admin/imports/progress.html", uploads.percent_done(upload)
            return self.page(
                request, _("Under way"), row=upload, template=template, percent=percent
            )
        preview = Preview(**upload.preview or {})
        columns = columns_of(upload.utility, upload.kind)
        return self.page(
            request,
            _("Preview"),
            row=upload,
            template="admin/imports/preview.html",
            preview=preview,
            words=preview.in_words(),
            mapping=MappingForm(None, columns, preview, upload.layout, upload.save_mapping_as),
            mappings=upload.utility.mappings.filter(kind=upload.kind),
        )

    def _start(self, request: HttpRequest, upload: Upload) -> bool:
        """Sets going what the request asks for, if anything. A small file is done at once."""
        task, layout, answers = Upload.Task.PREVIEW, upload.layout, {}
        if request.method == "POST":
            columns = columns_of(upload.utility, upload.kind)
            form = MappingForm(request.POST, columns, Preview(), Layout())
            if form.is_valid():
                layout, answers = form.layout(), {"save_mapping_as": form.cleaned_data["save_as"]}
                if "import" in request.POST:
                    task = Upload.Task.IMPORT
                    answers["accepted"] = request.POST.get("sure", "")[:16]
        elif "mapping" in request.GET:
            saved = upload.utility.mappings.filter(kind=upload.kind, name=request.GET["mapping"])
            layout = next((mapping.layout for mapping in saved), Layout())
        elif upload.preview and not dispatch.is_small(upload):
            return False
        if not uploads.ask(upload, task, layout, timezone.now(), **answers):
            return False
        if task == Upload.Task.IMPORT and not dispatch.is_small(upload):
            self.log_change(request, upload, str(_("The import is started.")))
        dispatch.start(upload)
        upload.refresh_from_db()
        return True


@admin.register(SavedMapping)
class SavedMappingAdmin(ScopedAdmin):
    list_display = ("name", "kind", "utility")
    fields = ("name", "kind", "mapped")

    @admin.display(description=_("Columns"))
    def mapped(self, saved: SavedMapping) -> str:
        labels = {c.name: spoken(c.title) for c in columns_of(saved.utility, saved.kind)}
        sources = {name: text or _("Leave out") for name, text in saved.columns.items()}
        sources |= {name: f"“{value}”" for name, value in saved.constants.items()}
        return "\n".join(f"{labels.get(name, name)}: {text}" for name, text in sources.items())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
