"""Who must be told of new prices and by when, who has been, and telling the rest."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.admin.mailings import MailingForm, preview_or_send, sent_before
from billing.invoicing.admin.outbox import SEND
from billing.invoicing.inputs.context import Context
from billing.invoicing.kept import Figure
from billing.invoicing.letters.price_notices import Concerned, PriceChange
from billing.invoicing.letters.told import Standing, standings_of
from billing.invoicing.models import Mailing, NoticeKind
from billing.invoicing.studies import with_agreements
from tariffs.admin.version import VersionAdmin
from tariffs.common.admin import ScopedAdmin, tool
from tariffs.common.figures import day
from tariffs.common.spreadsheets import spreadsheet_response
from tariffs.common.voices import pick
from tariffs.models import TariffVersion, Utility

TITLE = _("Tell the customers")


def _concerned(utility: Utility, today: date, version_id: int, _digest: str) -> list[Concerned]:
    change = PriceChange(Context.load(utility, today), utility.versions.get(pk=version_id))
    return sorted(change.concerned(), key=lambda row: not row.is_substantial)


CONCERNED = Figure("concerned", _concerned, from_homes=500)


class NoticeForm(MailingForm):
    whom = forms.ChoiceField(
        label=_("To"),
        choices=[
            ("all", _("All who have not had it")),
            ("substantial", _("Only those who need 3 months' notice")),
        ],
        initial="all",
        widget=forms.RadioSelect,
    )

    def __init__(self, data: Any, initial: Any) -> None:
        super().__init__(data, initial=initial)
        self.fields["text"].label = _("Why the prices change")


def _table(standings: Sequence[Standing]) -> Iterator[list[object]]:
    yield [
        *(_("Customer no."), _("Name"), _("Property"), _("Until now"), _("At the new prices")),
        *(_("Substantial rise"), _("To be told by"), _("Told on"), _("Remarks")),
    ]
    for agreement, case, by, _has_letter, told_on in with_agreements(standings):
        yield [
            *(agreement.customer.customer_no, agreement.customer.name, agreement.property.address),
            *(case.before, case.after, _("Yes") if case.is_substantial else "", by, told_on),
            pick(case.trouble) if case.trouble else "",
        ]


def _warnings(row: TariffVersion, change: PriceChange, left: Sequence[Standing]) -> Iterator[str]:
    if late := sum(one.case.is_substantial and one.is_late for one in left):
        yield _(
            "It is too late for 3 months' notice to %(count)d of them. The last day was %(day)s. "
            "Consider a later first day for the prices."
        ) % {"count": late, "day": day(change.notice_by)}
    if left and row.mailings.exclude(prices=change.digest).filter(notices__isnull=False).exists():
        yield str(_("The prices or their first day have changed since an earlier notice went out."))


def _may_be_told(version: TariffVersion) -> bool:
    return version.status != TariffVersion.Status.WITHDRAWN and not version.corrects_id


@VersionAdmin.add_tool
@tool(TITLE, permission="supply.view_customer", when=_may_be_told)
def notify(self: ScopedAdmin, request: HttpRequest, row: TariffVersion) -> HttpResponseBase:
    utility, today, may_send = row.utility, timezone.localdate(), request.user.has_perm(SEND)
    change = PriceChange(Context.load(utility, today), row)
    if request.method == "POST" and not (may_send or "renew" in request.POST):
        raise PermissionDenied
    earlier = row.mailings.values("text").first()
    form = NoticeForm(request.POST or None if may_send else None, earlier)
    if twin := sent_before(request, form):
        return twin
    if (found := CONCERNED.for_page(request, utility, today, row.pk, change.digest)) is None:
        return self.working(request, TITLE)
    standings = standings_of(row, change, found.value)
    if "export" in request.GET:
        return spreadsheet_response(f"varsling-{row.valid_from}", {str(TITLE): _table(standings)})
    left = [one for one in standings if not one.has_letter]
    warnings = list(_warnings(row, change, left))
    if form.is_valid() and "change" not in request.POST:
        wanted = [
            s.case for s in left if s.case.is_substantial or form.cleaned_data["whom"] == "all"
        ]
        mailing = Mailing(
            utility=utility,
            kind=NoticeKind.PRICES,
            title=change.title(),
            text=form.cleaned_data["text"],
            version=row,
            prices=change.digest,
        )
        targets = [(case.customer_id, case.agreement_id) for case in wanted]
        return preview_or_send(self, request, form, mailing, targets, warnings)
    rows = Paginator(standings, self.list_per_page).get_page(request.GET.get("page"))
    groups = (
        (_("Substantial rise: 3 months' notice"), change.notice_by, True),
        (_("Other changes"), change.first_day, False),
    )
    return self.page(
        request,
        TITLE,
        row=row,
        template="admin/invoicing/price_notices.html",
        asked=form if left and may_send else None,
        lacks_right=bool(left) and not may_send,
        warnings=warnings,
        groups=[
            (name, by, len(own), sum(bool(one.told_on) for one in own))
            for name, by, is_substantial in groups
            for own in [[s for s in standings if s.case.is_substantial == is_substantial]]
        ],
        rows=rows,
        lines=list(with_agreements([(one.agreement_id, one) for one in rows])),
        kept_at=found.at,
    )
