"""Send, and send again, on a bill."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoicing.admin.documents import DocumentAdmin
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.admin.sending import number_in
from billing.invoicing.delivery import printing, sending
from billing.invoicing.models import Document, Letter
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tools import admin_url
from tariffs.engine import Refusal, say


def _outcome(letter: Letter) -> str:
    if not letter.sent_at and letter.error:
        return gettext(
            "The mail server did not take the mail. Nothing is lost: it waits in the outbox. "
            "Send it again later, or print it."
        )
    if not letter.sent_at:
        return str(_("It is on its way."))
    if letter.to:
        return _("Sent to %(address)s.") % {"address": letter.to}
    if letter.error:
        return str(_("The mail server refused the address, so it is ready to print instead."))
    return str(_("It is ready to print."))


def _send_document(
    self: ScopedAdmin, request: HttpRequest, document: Document, on_paper: bool
) -> HttpResponseBase:
    letter, is_new = sending.send_document(
        document, timezone.now(), on_paper=on_paper, seen=number_in(request.POST, "seen")
    )
    text = f"{document}: {_outcome(letter)}"
    if is_new and letter.sent_at:
        response = self.done(request, document, text)
    else:
        if not is_new:
            text += " " + gettext("That was a moment ago, so it is not sent once more.")
        elif letter.error:
            self.log_change(request, document, text)
        self.message_user(request, text, messages.WARNING)
        response = redirect(self._back(request, document))
    if letter.print_file:
        url, label = admin_url(letter.print_file, "pdf"), _("Download the print file")
        self.message_user(request, format_html('<a href="{}">{}</a>', url, label))
    return response


@DocumentAdmin.add_tool
@tool(_("Send"), permission=SEND)
def send(self: ScopedAdmin, request: HttpRequest, document: Document) -> HttpResponseBase:
    if document.customer.anonymised_on:
        raise Refusal(say("The customer is anonymised, so there is no address to send to."))
    address = sending.address_of(document.reader)
    on_paper = "paper" in request.POST or not address
    if request.method == "POST" and (on_paper or settings.HAS_MAIL_SERVER):
        return _send_document(self, request, document, on_paper)
    letters = list(sending.sendings_of(document).select_related("print_file"))
    seen = sum(bool(letter.sent_at) for letter in letters)
    return self.page(
        request,
        _("Send again") if seen else _("Send"),
        row=document,
        template="admin/invoicing/send_one.html",
        address=address,
        has_server=settings.HAS_MAIL_SERVER,
        letters=[letter for letter in letters if letter.sent_at or letter.error],
        seen=seen,
        has_new_address=printing.has_new_address(document, document.reader),
        credit_note=document.credit_notes.first(),
    )
