"""A document's PDF. It is made when first needed, and then kept."""

import hashlib
from copy import copy
from io import BytesIO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import FileResponse
from django.template.loader import render_to_string
from django.utils import translation

from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.delivery.statement import Statement
from billing.invoicing.models import Document, PrintFile, StoredPdf
from tariffs.common.inputs import slug_of
from tariffs.common.pdf import html_to_pdf


def html_of(document: Document, statement: Statement | None = None) -> str:
    content = document.content
    context = {
        "statement": statement or Statement.of(document),
        "document": document,
        "content": content,
        "on_paper": True,
        "seller": content.seller,
        "is_sample": content.is_sample,
    }
    with translation.override(content.language):
        return render_to_string("delivery/pdf.html", context)


def sample_pdf(draft: Draft) -> bytes:
    """What a draft would look like. It has no number, and is not kept."""
    document = draft.document
    document.number, document.payment_id = 0, "0" * 15
    document.content = draft.content.model_copy(update={"is_sample": True, "activation_code": ""})
    return html_to_pdf(html_of(document, Statement(document, draft.lines, draft.meters)))


def read_intact(stored: StoredPdf | PrintFile) -> bytes | None:
    try:
        with default_storage.open(stored.file.name) as file:
            pdf: bytes = file.read()
    except FileNotFoundError:
        return None
    return pdf if hashlib.sha256(pdf).hexdigest() == stored.sha256 else None


def pdf_of(document: Document) -> bytes:
    """A kept file that is lost or damaged is made anew from the document."""
    stored = StoredPdf.objects.filter(document=document).first()
    if stored and (pdf := read_intact(stored)):
        return pdf
    pdf = html_to_pdf(html_of(document))
    folder = f"documents/{document.utility_id}/{document.number // 1000}"
    name = default_storage.save(f"{folder}/{document.number}.pdf", ContentFile(pdf))
    values = {"file": name, "sha256": hashlib.sha256(pdf).hexdigest()}
    if stored:
        StoredPdf.objects.filter(pk=stored.pk).update(**values)
    elif not StoredPdf.objects.get_or_create(document=document, defaults=values)[1]:
        default_storage.delete(name)  # Another process was first, and its file is the one kept.
        return pdf_of(document)
    return pdf


def pdf_name(document: Document) -> str:
    title = document.content.title[document.content.language].lower().replace("/", "-")
    return f"{slug_of(title)}-{document.number}.pdf"


def _without_code(document: Document) -> bytes:
    """A copy that lets nobody into the customer's portal. It is not kept."""
    copied = copy(document)
    copied.content = document.content.model_copy(update={"activation_code": ""})
    return html_to_pdf(html_of(copied))


def pdf_response(document: Document, *, with_code: bool = True) -> FileResponse:
    code = document.content.activation_code
    hides_code = not with_code and code and code == document.customer.activation_code
    pdf = _without_code(document) if hides_code else pdf_of(document)
    response = FileResponse(BytesIO(pdf), as_attachment=True, filename=pdf_name(document))
    response["Cache-Control"] = "private, no-store"
    return response
