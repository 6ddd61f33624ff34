"""The PDF of a document or a notice. It is made when first needed, and then kept."""

import hashlib
from copy import copy

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db.models import Q, QuerySet
from django.http import FileResponse
from django.template.loader import render_to_string
from django.utils import translation

from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.delivery.statement import Statement
from billing.invoicing.models import Document, Letter, Notice, PrintFile, StoredPdf
from tariffs.common.downloads import download
from tariffs.common.inputs import slug_of
from tariffs.common.pdf import html_to_pdf
from tariffs.engine import Refusal, say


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


def read_intact(stored: StoredPdf | PrintFile | Notice) -> bytes | None:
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


def draw_notice(notice: Notice, *, with_code: bool = True) -> bytes:
    content = notice.content
    context = {
        "notice": notice,
        "content": content,
        "seller": content.seller,
        "is_sample": content.is_sample,
        "code": content.activation_code if with_code else "",
    }
    with translation.override(content.language):
        return html_to_pdf(render_to_string("delivery/notice.html", context))


def pdf_of_notice(notice: Notice) -> bytes:
    if notice.file and (pdf := read_intact(notice)):
        return pdf
    if notice.data is None:
        raise Refusal(say("The file is missing or damaged."))
    pdf = draw_notice(notice)
    name = default_storage.save(f"notices/{notice.pk // 1000}/{notice.pk}.pdf", ContentFile(pdf))
    own = Notice.objects.filter(pk=notice.pk, file=notice.file.name or "")
    if not own.update(file=name, sha256=hashlib.sha256(pdf).hexdigest()):
        default_storage.delete(name)  # Another process was first.
    return pdf


def pdf_name(document: Document | Notice) -> str:
    if isinstance(document, Notice):
        title, mark = document.title, str(document.day)
    else:
        title, mark = document.content.title[document.content.language], str(document.number)
    return f"{slug_of(title.lower().replace('/', '-'))}-{mark}.pdf"


def _without_code(document: Document | Notice) -> bytes:
    """A copy that lets nobody into the customer's portal. It is not kept."""
    if isinstance(document, Notice):
        return draw_notice(document, with_code=False)
    copied = copy(document)
    copied.content = document.content.model_copy(update={"activation_code": ""})
    return html_to_pdf(html_of(copied))


def _pdf(document: Document | Notice, with_code: bool) -> bytes:
    code = (document.data or {}).get("activation_code")
    if not with_code and code and code == document.customer.activation_code:
        return _without_code(document)
    return pdf_of_notice(document) if isinstance(document, Notice) else pdf_of(document)


def enclosed_in(letter: Letter) -> bytes:
    enclosure = letter.enclosure
    assert enclosure
    return _pdf(enclosure, with_code=enclosure.customer_id == letter.customer_id)


def undrawn(letters: QuerySet[Letter]) -> QuerySet[Letter]:
    """Those whose own PDF is yet to be made. A copy has its original's."""
    return letters.filter(Q(document__isnull=False, document__pdf=None) | Q(notice__file=""))


def draw(letters: QuerySet[Letter]) -> None:
    for letter in letters.select_related("document", "notice"):
        if enclosure := letter.enclosure:
            _pdf(enclosure, with_code=True)


def pdf_response(document: Document | Notice, *, with_code: bool = True) -> FileResponse:
    pdf = _pdf(document, with_code)
    response = download(pdf, pdf_name(document))
    response["Cache-Control"] = "private, no-store"
    return response
