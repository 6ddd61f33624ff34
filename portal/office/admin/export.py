"""The page that hands a utility all of its data."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from billing.supply.admin import CustomerAdmin
from portal.operations.export import export
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.inputs import posted

TITLE = _("Export everything")


@CustomerAdmin.add_tool
@tool(TITLE, permission="supply.delete_customer", on_list=True, button=False)
def export_all(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)

    def act(values: dict[str, Any]) -> HttpResponseBase:
        self.log_change(request, utility, str(_("All data was exported.")))
        pieces = export(utility, [], with_files=values["with_files"])
        name = content_disposition_header(True, f"{utility.slug}-{timezone.localdate()}.zip")
        headers = {"Content-Disposition": name, "Cache-Control": "private, no-store"}
        return StreamingHttpResponse(pieces, content_type="application/zip", headers=headers)

    form = forms.Form(posted(request))
    form.fields["with_files"] = forms.BooleanField(
        label=_("With every document as a PDF"), required=False, initial=True
    )
    intro = _(
        "One zip with all customers, readings, documents and postings as CSV, and the tariffs. "
        "It holds personal data, so keep it safe."
    )
    return self.form_page(
        request, TITLE, form, act, atomic=False, intro=intro, subtitle=utility, submit=_("Download")
    )
