import json
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.admin import lacks
from billing.invoicing.admin.corrections import ReasonForm
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.corrections import credit_document, plan_credit
from billing.invoicing.delivery.exports import document_as_json
from billing.invoicing.delivery.pdfs import pdf_response
from billing.invoicing.delivery.peppol import e_invoice
from billing.invoicing.delivery.sending import sendings_of
from billing.invoicing.delivery.statement import Statement
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document
from billing.invoicing.rechecks import keep_charges
from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.admin.tools import admin_url
from tariffs.common.figures import kr, money
from tariffs.common.inputs import posted
from tariffs.common.voices import pick, spoken
from tariffs.engine import Refusal
from tariffs.engine.money import total_of

VIEW = "invoicing.view_document"
# A later app adds what staff should know before they credit a document.
CREDIT_WARNINGS: list[Callable[[Document], Iterable[object]]] = []


class YearFilter(admin.SimpleListFilter):
    """Django's date hierarchy reads every row to find the years."""

    title, parameter_name = _("year"), "issue_date__year"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        days = model_admin.get_queryset(request).order_by("pk").values_list("issue_date", flat=True)
        years = [day.year for day in (days.first(), days.last()) if day]
        return [(str(y), str(y)) for y in range(max(years), min(years) - 1, -1)] if years else []

    def queryset(self, request: HttpRequest, queryset: QuerySet[Document]) -> QuerySet[Document]:
        year = self.value() or ""
        is_year = year in dict(self.lookup_choices)
        return queryset.filter(issue_date__year=int(year)) if is_year else queryset


@admin.register(Document)
class DocumentAdmin(ReadOnly, ScopedAdmin):
    list_display = ("number", "title", "customer", "issue_date", "due_date", "amount", "file")
    list_display_links = ("number", "title")
    list_filter = ("kind", YearFilter, "issue_date")
    list_select_related = ("customer",)
    ordering = ("-pk",)
    search_fields = ("=number", "=payment_id", "customer__customer_no", "customer__name")
    fields = (("customer", "site"), ("payment_id", "booking"), ("credit", "sent"))
    actions = ("export",)

    @admin.display(description=_("title"))
    def title(self, document: Document) -> str:
        return pick(document.data["title"])

    @admin.display(description=_("total"), ordering="total")
    def amount(self, document: Document) -> str:
        return money(document.total)

    @admin.display(description="PDF")
    def file(self, document: Document) -> str:
        return link(document, "PDF", "pdf")

    @admin.display(description=_("credit note or original"))
    def credit(self, document: Document) -> str:
        return link(document.credits or document.credit_notes.first())

    @admin.display(description=_("entry"))
    def booking(self, document: Document) -> str:
        return link(document.entry)

    @admin.display(description=_("sent"))
    def sent(self, document: Document) -> str:
        letters = sendings_of(document).exclude(sent_at=None)
        ways = (
            f"{spoken(timezone.localdate(x.sent_at))}: {x.to or _('On paper')}" for x in letters
        )
        return ", ".join(ways) or "–"

    def buttons(self, request: HttpRequest, row: Any) -> list[tuple[str, Any]]:
        buttons = super().buttons(request, row)
        if row and sendings_of(row).exclude(sent_at=None).exists():
            again = admin_url(row, "send")
            return [(url, _("Send again") if url == again else label) for url, label in buttons]
        return buttons

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        document = kwargs["obj"]
        context |= {
            "document": document,
            "content": document.content,
            "statement": Statement.of(document),
        }
        return super().render_change_form(request, context | {"on_paper": False}, *args, **kwargs)

    @tool(_("Download PDF"), permission=VIEW)
    def pdf(self, request: HttpRequest, document: Document) -> HttpResponseBase:
        return pdf_response(document, with_code=request.user.has_perm(SEND))

    @tool(
        _("Credit"),
        permission="invoicing.add_document",
        when=lambda d: not (d.credits_id or d.credit_notes.exists()),
    )
    def cancel(self, request: HttpRequest, document: Document) -> HttpResponseBase:
        if stop := lacks.stop(self, request, _("Credit"), document.utility, lacks.seller_details):
            return stop
        context, form = (
            Context.load(document.utility, timezone.localdate()),
            ReasonForm(posted(request)),
        )
        # A refusal comes at once. Of a form that is sent, it comes back as its error.
        with suppress(Refusal) if form.is_bound else nullcontext():
            if charges := [
                draft.document.total for draft in plan_credit(context, document, "")[1:]
            ]:
                form.fields["with_charges"] = forms.BooleanField(
                    label=_("Also credit the fees and interest that it led to: %s")
                    % kr(-total_of(charges)),
                    help_text=_("They should go if the bill was our mistake."),
                    required=False,
                    initial=True,
                )

        def act(values: dict[str, Any]) -> HttpResponseBase:
            wanted = values.get("with_charges")
            note = credit_document(context, document, values["reason"], with_charges=bool(wanted))
            if wanted is False:
                keep_charges(context, document.customer)
            return self.done(request, note, str(_("The credit note is issued.")))

        intro = _("A credit note cancels the whole document.")
        if document.is_settlement and not document.is_interim:
            intro = _("A credit note cancels it, and the next run settles the period again.")
        warnings = [spoken(text) for warn in CREDIT_WARNINGS for text in warn(document)]
        return self.form_page(
            request, _("Credit"), form, act, row=document, intro=intro, warnings=warnings
        )

    @tool(_("Download e-invoice"), permission=VIEW, when=lambda document: document.customer.ean_no)
    def peppol(self, request: HttpRequest, document: Document) -> HttpResponseBase:
        return FileResponse(
            BytesIO(e_invoice(document)), as_attachment=True, filename=f"{document.number}.xml"
        )

    @admin.action(description=_("Export as JSON lines"), permissions=["view"])
    def export(self, request: HttpRequest, documents: QuerySet[Document]) -> HttpResponseBase:
        rows = documents.select_related("customer", "credits").order_by("number").iterator()
        return StreamingHttpResponse(
            (json.dumps(document_as_json(row), ensure_ascii=False) + "\n" for row in rows),
            content_type="application/jsonl",
            headers={"Content-Disposition": 'attachment; filename="documents.jsonl"'},
        )


@CustomerAdmin.add_tool
@tool(_("Documents"), permission=VIEW)
def documents(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    return redirect(f"{admin_url(Document, 'changelist')}?customer={customer.pk}")
