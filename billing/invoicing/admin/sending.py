"""Sending many documents, and the question before the first delivery."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Max, Min, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import dispatch
from billing.invoicing.admin.outbox import SEND, LetterAdmin
from billing.invoicing.delivery import backlog, sending
from billing.invoicing.delivery.readers import letters_of
from billing.invoicing.models import Document, Letter, PrintFile
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility

SHOWN = 25


def question_url(utility: Utility) -> str:
    """Where staff say what becomes of the documents that `backlog.old_count` counts."""
    return f"{admin_url(Letter, 'old')}?utility={utility.pk}"


def sending_url(utility: Utility, first: int, last: int) -> str:
    """The page that sends the documents with these numbers, and those between."""
    return f"{admin_url(Letter, 'send')}?utility={utility.pk}&first={first}&last={last}"


def number_in(values: Any, name: str) -> int | None:
    given = values.get(name, "")
    return int(given) if given.isdecimal() and len(given) < 10 else None


def _release(request: HttpRequest, utility: Utility, documents: QuerySet[Document]) -> int:
    """Make due what the form asks for. Old documents go only on a plain yes."""
    now, answer = timezone.now(), request.POST.get("old")
    if (last := number_in(request.POST, "last")) is not None:  # Later ones were not shown.
        documents = documents.filter(number__lte=last)
    with transaction.atomic():
        backlog.queue(utility, now)
        if answer == "skip":
            backlog.withhold(documents.filter(letter__choice=Letter.Choice.ASK))
        letters = letters_of(documents)
        if answer != "send":
            letters = letters.exclude(choice=Letter.Choice.ASK)
        if answer == "skip" or "skipped" not in request.POST:
            letters = letters.exclude(choice=Letter.Choice.SKIP)
        on_paper = "paper" in request.POST
        if not (on_paper or settings.HAS_MAIL_SERVER):
            letters = letters.exclude(customer__wants_paper=False, customer__email__gt="")
        return sending.release(letters, now, on_paper=on_paper)


def _start(utility: Utility, documents: QuerySet[Document]) -> None:
    letters = letters_of(documents)
    if sending.work(utility, letters):
        dispatch.hand_over(list(sending.pending(letters).values_list("pk", flat=True)))


def sending_page(
    self: ScopedAdmin,
    request: HttpRequest,
    utility: Utility,
    documents: QuerySet[Document],
    here: str,
    row: Any = None,
    **more: Any,
) -> HttpResponseBase:
    """First what will go where, then how far it has come, and at last the outcome."""
    today, letters = timezone.localdate(), letters_of(documents)
    going = f"{here}{'&' if '?' in here else '?'}going=1" if "going=1" not in here else here
    if request.method == "POST":
        if (count := _release(request, utility, documents)) and row:
            self.log_change(request, row, _("Documents sent on their way: %d.") % count)
        _start(utility, documents)
        return redirect(going)
    is_going = "going" in request.GET and sending.work(utility, letters)
    tally, left = sending.tally(utility, documents, today), sending.unsent(documents)
    files = PrintFile.objects.filter(pk__in=letters.values("print_file"))
    response = self.page(
        request,
        _("Send"),
        row=row,
        template="admin/invoicing/send_many.html",
        utility=utility,
        tally=tally,
        is_going=is_going,
        going=going,
        has_server=settings.HAS_MAIL_SERVER,
        left=tally["to_mail"] + tally["to_print"] + tally["old"],
        last=documents.aggregate(last=Max("number", default=0))["last"],
        documents=left.select_related("customer").order_by("number")[:SHOWN],
        error=letters.filter(sent_at=None, error__gt="").values_list("error", flat=True).first(),
        files=files.annotate(count=Count("letters")).order_by("-pk")[:SHOWN],
        other_old=backlog.old_count(utility, today) - tally["old"],
        question_url=question_url(utility),
        **more,
    )
    if is_going:
        response["Refresh"] = "1"
    return response


@LetterAdmin.add_tool
@tool(_("Send what waits"), permission=SEND, on_list=True)
def send(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    first, last = number_in(request.GET, "first"), number_in(request.GET, "last")
    here = request.get_full_path()
    if first is None or last is None:
        first, last = _span(sending.unsent_at(utility))
        here = sending_url(utility, first, last)
    documents = utility.documents.filter(number__range=(first, last))
    return sending_page(self, request, utility, documents, here)


def _span(documents: QuerySet[Document]) -> tuple[int, int]:
    span = documents.aggregate(first=Min("number", default=0), last=Max("number", default=0))
    return span["first"], span["last"]


@LetterAdmin.add_tool
@tool(_("Old documents"), permission=SEND, on_list=True, button=False)
def old(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    if (utility := self.utility_for_new(request)) is None:
        return self.choose_utility(request)
    today = timezone.localdate()
    documents = backlog.old_documents(utility, today)
    first, last = _span(documents)
    if last and request.method == "POST" and request.POST.get("old") in ("send", "skip"):
        count = documents.filter(number__lte=number_in(request.POST, "last") or last).count()
        _release(request, utility, documents)
        if request.POST["old"] == "skip":
            text = _("Marked as not to be sent: %d. Each can still be sent from its own page.")
            self.log_change(request, utility, text % count)
            self.message_user(request, text % count, messages.SUCCESS)
            return redirect(self._back(request, None))
        self.log_change(request, utility, _("Documents sent on their way: %d.") % count)
        _start(utility, utility.documents.filter(number__range=(first, last)))
        return redirect(f"{sending_url(utility, first, last)}&going=1")
    by_year = documents.order_by("issue_date__year", "kind").values("issue_date__year", "kind")
    return self.page(
        request,
        _("Old documents"),
        template="admin/invoicing/send_old.html",
        utility=utility,
        last=last,
        tally=sending.tally(utility, documents, today),
        has_server=settings.HAS_MAIL_SERVER,
        groups=[
            group | {"name": Document.Kind(group["kind"]).label}
            for group in by_year.annotate(count=Count("pk"), sum=Sum("total"))
        ],
    )
