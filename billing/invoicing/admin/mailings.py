"""A mailing: first a preview, then how far it has come, and at last who got it."""

import time
from collections.abc import Sequence
from io import BytesIO
from typing import Any
from uuid import uuid4

from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import Count, Q, QuerySet
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import dispatch
from billing.invoicing.admin.lacks import seller_details, stop
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.delivery import sending
from billing.invoicing.delivery.pdfs import draw_notice, pdf_response
from billing.invoicing.delivery.readers import BY_MAIL
from billing.invoicing.letters import mailings
from billing.invoicing.models import Letter, Mailing, Notice, PrintFile
from tariffs.common.admin import ReadOnly, ScopedAdmin, link, tool
from tariffs.common.admin.tools import main_url
from tariffs.common.cpr import refuse_cpr
from tariffs.common.inputs import posted
from tariffs.common.voices import pick, spoken
from tariffs.engine import Refusal

SHOWN = 25
VIEW = "invoicing.view_notice"


class MailingForm(forms.Form):
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)
    text = forms.CharField(
        label=_("Text"),
        max_length=5000,
        widget=forms.Textarea({"rows": 6}),
        validators=[refuse_cpr],
    )


def sent_before(request: HttpRequest, form: MailingForm) -> HttpResponseBase | None:
    """Asked first, since a mailing can leave nobody to send the same to."""
    form.is_valid()
    token = getattr(form, "cleaned_data", {}).get("token")
    twin = Mailing.objects.filter(token=token).first() if token else None
    return redirect(main_url(twin)) if twin else None


def preview_or_send(
    page: ScopedAdmin,
    request: HttpRequest,
    form: MailingForm,
    mailing: Mailing,
    targets: Sequence[mailings.Target],
    warnings: Sequence[object] = (),
) -> HttpResponseBase:
    """For a valid form. It is sent only to as many as staff saw."""
    utility, today = mailing.utility, timezone.localdate()
    if refusal := stop(page, request, _("Send"), utility, seller_details):
        return refusal
    mailing.token, mailing.made_on = form.cleaned_data["token"], today
    if "send" in request.POST and request.POST["send"] == str(len(targets)):
        values = {f.attname: getattr(mailing, f.attname) for f in Mailing._meta.concrete_fields}
        values["left"] = [list(target) for target in targets]
        mailing = Mailing.objects.get_or_create(token=mailing.token, defaults=values)[0]
        page.log_addition(request, mailing, str(_("Letters: %d.") % len(targets)))
        return redirect(f"{main_url(mailing)}?going=1")
    first = list(mailings.written(mailing, targets[:SHOWN], today))
    sample = next((one for _pk, one in first if isinstance(one, Notice)), None)
    if sample and "pdf" in request.POST:
        return FileResponse(BytesIO(draw_notice(sample, with_code=False)), filename="brev.pdf")
    readers = utility.customers.filter(pk__among=[pk for pk, _agreement in targets])
    by_mail = set(readers.filter(BY_MAIL).values_list("pk", flat=True))
    named = readers.in_bulk([pk for pk, _one in first])
    changed = [_("The group has changed since you saw it.")] * ("send" in request.POST)
    return page.page(
        request,
        _("Is this right?"),
        template="admin/invoicing/mailing_preview.html",
        asked=form,
        warnings=[*changed, *warnings],
        count=len(targets),
        to_mail=(to_mail := sum(pk in by_mail for pk, _agreement in targets)),
        to_print=len(targets) - to_mail,
        has_server=settings.HAS_MAIL_SERVER,
        sample=sample,
        first=[
            (named.get(pk), spoken(one.messages) if isinstance(one, Refusal) else "")
            for pk, one in first
        ],
    )


def _letters(mailing: Mailing) -> QuerySet[Letter]:
    return Letter.objects.filter(notice__mailing=mailing)


def _carry_on(mailing: Mailing) -> bool:
    """For a little while. True if more is left."""
    until = time.monotonic() + sending.SECONDS
    while mailings.write_some(mailing.pk) and time.monotonic() < until:
        pass
    mailing.refresh_from_db()
    return bool(mailing.left) or sending.work(mailing.utility, _letters(mailing))


@admin.register(Mailing)
class MailingAdmin(ReadOnly, ScopedAdmin):
    main_page = "progress"
    list_display = ("__str__", "kind", "made_on", "utility")
    list_filter = ("kind",)
    fields = ("kind", "title", "text", "made_on")

    @tool(_("Who got it"), permission=VIEW)
    def progress(self, request: HttpRequest, mailing: Mailing) -> HttpResponseBase:
        letters, may_send = _letters(mailing), request.user.has_perm(SEND)
        going = f"{main_url(mailing)}?going=1"
        if may_send and request.method == "POST":
            sending.release(letters, timezone.now(), on_paper="paper" in request.POST)
            dispatch.hand_over(list(sending.pending(letters).values_list("pk", flat=True)))
            return redirect(going)
        is_going = may_send and "going" in request.GET and _carry_on(mailing)
        is_sent = Q(sent_at__isnull=False)
        customers = mailing.utility.customers.in_bulk([pk for pk, _ in mailing.left_out[:SHOWN]])
        files = PrintFile.objects.filter(pk__in=letters.values("print_file"))
        response = self.page(
            request,
            mailing,
            template="admin/invoicing/mailing.html",
            mailing=mailing,
            tally=letters.aggregate(
                mailed=Count("pk", filter=is_sent & Q(to__gt="")),
                printed=Count("pk", filter=is_sent & Q(to="")),
                waiting=Count("pk", filter=~is_sent) + len(mailing.left or ()),
            ),
            is_going=is_going,
            may_send=may_send,
            has_server=settings.HAS_MAIL_SERVER,
            error=letters.filter(sent_at=None, error__gt="")
            .values_list("error", flat=True)
            .first(),
            left_out=[(customers.get(pk), pick(cause)) for pk, cause in mailing.left_out[:SHOWN]],
            files=files.annotate(count=Count("letters")).order_by("-pk")[:SHOWN],
        )
        if is_going:
            response["Refresh"] = "1"
        return response

    @tool(_("Call off the rest"), permission=SEND)
    def call_off(self, request: HttpRequest, mailing: Mailing) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            text = _("Letters taken back: %d.") % mailings.call_off(mailing)
            return self.done(request, mailing, text)

        intro = _("Letters that are neither mailed nor printed are deleted, also in the portal.")
        form = forms.Form(posted(request))
        return self.form_page(request, _("Call off the rest"), form, act, row=mailing, intro=intro)


@admin.register(Notice)
class NoticeAdmin(ReadOnly, ScopedAdmin):
    list_display = ("title", "customer", "day", "sent")
    list_filter = ("kind",)
    list_select_related = ("customer",)
    search_fields = ("customer__customer_no", "customer__name", "title")
    fields = (("customer", "day"), ("mailing", "sent"))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Notice]:
        return super().get_queryset(request).prefetch_related("letters")

    def has_remove_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("invoicing.add_notice")

    @admin.display(description=_("sent"))
    def sent(self, notice: Notice) -> str:
        letter = next(iter(notice.letters.all()), None)
        return link(letter, letter and letter.fate)

    @tool(_("Download PDF"), permission=VIEW)
    def pdf(self, request: HttpRequest, notice: Notice) -> HttpResponseBase:
        return pdf_response(notice, with_code=request.user.has_perm(SEND))

    @tool(_("Send again"), permission=SEND, when=lambda notice: notice.letters.exists())
    def again(self, request: HttpRequest, notice: Notice) -> HttpResponseBase:
        def act(_values: dict[str, Any]) -> HttpResponseBase:
            letter, now = notice.letters.all()[0], timezone.now()
            if not (letter.sent_at and letter.sent_at > now - sending.DOUBLE_CLICK):
                letter = sending.renew(letter, now)
            while sending.work(notice.customer.utility, Letter.objects.filter(pk=letter.pk)):
                pass
            letter.refresh_from_db()
            return self.done(request, notice, letter.fate)

        form = forms.Form(posted(request))
        intro = _("It goes to %s.") % (
            sending.address_of(notice.customer) or notice.customer.one_line_address()
        )
        return self.form_page(
            request, _("Send again"), form, act, row=notice, intro=intro, atomic=False
        )
