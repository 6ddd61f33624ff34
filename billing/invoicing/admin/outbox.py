from io import BytesIO
from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.invoicing.delivery import mail, sending
from billing.invoicing.delivery.pdfs import read_intact
from billing.invoicing.models import Letter, PrintFile
from billing.invoicing.models.outbox import BARE
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.admin.tools import admin_url
from tariffs.engine import Refusal, say

# Only those who post the bills get them with the customer's one-time code.
SEND = "invoicing.change_letter"


@admin.register(Letter)
class LetterAdmin(ReadOnly, ScopedAdmin):
    list_display = ("__str__", "customer", "to", "sent_at", "choice", "attempts", "error")
    list_filter = (
        ("sent_at", admin.EmptyFieldListFilter),
        ("error", admin.EmptyFieldListFilter),
        "fault",
        "choice",
    )
    list_select_related = ("customer", "document", "copy_of", "notice")
    search_fields = ("customer__customer_no", "customer__name", "to")
    fields = (
        "customer",
        "enclosed",
        "to",
        "subject",
        "sent_at",
        "choice",
        "attempts",
        "next_try_at",
        "fault",
        "error",
        "print_file",
    )
    actions = ("send_again", "do_not_send")

    @admin.display(description=_("document"))
    def enclosed(self, letter: Letter) -> str:
        return link(letter.enclosure)

    def has_resend_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(SEND)

    @admin.action(
        description=_("Send again, as the customer now gets bills"), permissions=["resend"]
    )
    def send_again(self, request: HttpRequest, letters: QuerySet[Letter]) -> None:
        chosen = list(letters.exclude(BARE).select_related("document", "customer"))
        count = len(chosen) + sending.retry_mails(letters, timezone.now())
        for letter in chosen:
            sending.renew(letter, timezone.now())
        text = _('Back in the outbox: {}. The schedule sends them, or <a href="{}">send now</a>.')
        self.message_user(request, format_html(str(text), count, admin_url(Letter, "send")))

    @admin.action(description=_("Mark as not to be sent"), permissions=["resend"])
    def do_not_send(self, request: HttpRequest, letters: QuerySet[Letter]) -> None:
        count = mail.withdraw(letters)
        self.message_user(request, _("Marked as not to be sent: %d.") % count)


@admin.register(PrintFile)
class PrintFileAdmin(ReadOnly, ScopedAdmin):
    fields = list_display = ("made_at", "utility", "letter_count", "fetched_at")

    def get_list_display(self, request: HttpRequest) -> Any:
        return (*self.list_display, "download") if request.user.has_perm(SEND) else self.fields

    def get_queryset(self, request: HttpRequest) -> QuerySet[PrintFile]:
        return super().get_queryset(request).annotate(count=Count("letters")).order_by("-pk")

    @admin.display(description=_("letters"))
    def letter_count(self, file: Any) -> int:
        return int(file.count)

    @admin.display(description="PDF")
    def download(self, file: PrintFile) -> str:
        return link(file, _("Download PDF"), "pdf")

    @tool(_("Download PDF"), permission=SEND)
    def pdf(self, request: HttpRequest, file: PrintFile) -> HttpResponseBase:
        if (content := read_intact(file)) is None:
            raise Refusal(
                say("The file is missing or damaged. Send its letters again from the outbox.")
            )
        PrintFile.objects.filter(pk=file.pk, fetched_at=None).update(fetched_at=timezone.now())
        return FileResponse(BytesIO(content), as_attachment=True, filename=f"print-{file.pk}.pdf")
