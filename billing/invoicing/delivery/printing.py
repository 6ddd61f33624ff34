"""One file with the letters for customers who get paper."""

import hashlib
from io import BytesIO

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.utils import timezone, translation

from billing.invoicing.delivery import mail
from billing.invoicing.delivery.pdfs import enclosed_in
from billing.invoicing.models import Document, Letter, Notice, PrintFile
from billing.supply.models import Customer
from tariffs.common.locks import take_lock
from tariffs.common.pdf import html_to_pdf
from tariffs.common.voices import pick
from tariffs.models import Utility

MAX_LETTERS = 2000  # The file is merged in memory. More letters make another file.


def has_new_address(document: Document | Notice, customer: Customer) -> bool:
    shown, parts = document.content.addressee, customer.address_parts()
    parts["number"] = customer.customer_no
    return any(getattr(shown, name) != part for name, part in parts.items())


def _cover(letter: Letter) -> bytes | None:
    """A document keeps the address that it was issued with, so a new one needs a sheet in front."""
    enclosure, customer = letter.enclosure, letter.customer
    if enclosure is None or not has_new_address(enclosure, customer):
        return None
    content = enclosure.content
    context = {"content": content, "seller": content.seller, "buyer": customer}
    with translation.override(customer.language):
        title = enclosure if isinstance(enclosure, Notice) else pick(enclosure.content.title)
        more = {"title": title, "is_copy": bool(letter.copy_of_id)}
        return html_to_pdf(render_to_string("delivery/cover.html", context | more))


def make_print_file(utility: Utility, only: QuerySet[Letter] | None = None) -> PrintFile | None:
    now = timezone.now()
    mail.readdress(Letter.objects.filter(customer__utility=utility), now)
    waiting = mail.due(now).filter(customer__utility=utility, to="")
    if only is not None:
        waiting = waiting.filter(pk__in=only.values("pk"))
    letters = list(waiting.select_related("document", "notice", "customer")[:MAX_LETTERS])
    if not letters:
        return None
    from pypdf import PdfWriter  # Slow to import, and most processes never need it.

    writer, merged = PdfWriter(), BytesIO()
    for letter in sorted(letters, key=lambda letter: (letter.customer_id, letter.pk)):
        for pdf in filter(None, (_cover(letter), enclosed_in(letter))):
            writer.append(BytesIO(pdf), import_outline=False)
            if len(writer.pages) % 2:  # So that each letter starts on a sheet of its own.
                writer.add_blank_page()
    writer.write(merged)
    with transaction.atomic():
        take_lock("print", utility.pk)
        taken = Letter.objects.filter(pk__in=[letter.pk for letter in letters], print_file=None)
        if taken.count() < len(letters):
            return None  # Another process was first.
        file = PrintFile(utility=utility, sha256=hashlib.sha256(merged.getvalue()).hexdigest())
        file.file.save(f"print/{utility.pk}/{letters[0].pk}.pdf", ContentFile(merged.getvalue()))
        taken.update(print_file=file, sent_at=timezone.now(), next_try_at=None)
    return file
