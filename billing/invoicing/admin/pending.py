"""The page of all corrections that wait (Rettelser): tick, and issue."""

from decimal import Decimal
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Count, Max, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import dispatch, rechecks, runs
from billing.invoicing.models import Change, Chunk, PendingCorrection, Run
from billing.supply.models import Agreement
from tariffs.common.admin import ReadOnly, ScopedAdmin, tool, utilities_of
from tariffs.common.admin.tools import admin_url, main_url
from tariffs.common.bounds import is_row_id
from tariffs.engine.money import total_of
from tariffs.models import Utility

ISSUE, CHECK = "invoicing.add_document", "invoicing.add_run"
Status = PendingCorrection.Status
# What can be issued without a look at each.
SOUND = Q(obstacle__isnull=True, is_slip=False, warning__isnull=True)


def start_correcting(utility: Utility) -> None:
    dispatch.start_watched(runs.create_correcting_run(utility, timezone.localdate()))


def _matching(rows: QuerySet[PendingCorrection], asked: Any) -> QuerySet[PendingCorrection]:
    rows = rows.filter(status=Status.DISMISSED if asked.get("dismissed") else Status.WAITING)
    if text := asked.get("q", "").strip().replace("\0", ""):
        named = Q(customer__name__icontains=text) | Q(customer__customer_no=text)
        homes = Q(site__in=Agreement.objects.filter(named).values("property"))
        rows = rows.filter(
            named | homes | Q(site__address__icontains=text) | Q(site__property_no=text)
        )
    return rows


@admin.register(PendingCorrection)
class PendingCorrectionAdmin(ReadOnly, ScopedAdmin):
    actions = None
    list_per_page = 100

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        row = self.get_object(request, object_id)
        if row is None:
            return redirect(admin_url(PendingCorrection, "changelist"))
        return redirect(admin_url(row.site, "correct") if row.site else main_url(row.customer))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        utilities, own = utilities_of(request), self.get_queryset(request)
        page: dict[str, Any] = {
            "template": "admin/invoicing/pending.html",
            "progress": self._progress(utilities),
        }
        if page["progress"]:
            return self.page(request, _("Corrections"), **page)
        rows = _matching(own, request.GET)
        listed = rows.select_related("site", "customer", "utility").order_by("-is_slip", "pk")
        shown = Paginator(listed, self.list_per_page).get_page(request.GET.get("p"))
        noted = Change.objects.filter(customer__utility__in=utilities).values("customer")
        amounts = [Decimal(d[1]) for own in rows.values_list("differences", flat=True) for d in own]
        page |= {
            "more": total_of(amount for amount in amounts if amount > 0),
            "back_to_them": total_of(amount for amount in amounts if amount < 0),
            "shown": shown,
            "rows": rechecks.with_customers(shown),
            "totals": rows.aggregate(
                sound=Count("pk", filter=SOUND),
                newest=Max("pk"),
            ),
            "dismissed": own.filter(status=Status.DISMISSED).count(),
            "unchecked": sum(len(rechecks.changed_sites(utility)) for utility in utilities)
            + noted.distinct().count(),
            "names_utility": len(utilities) > 1,
            "can_issue": request.user.has_perm(ISSUE),
            "can_check": request.user.has_perm(CHECK),
        }
        return self.page(request, _("Corrections"), **page)

    def _progress(self, utilities: QuerySet[Utility]) -> dict[str, int] | None:
        undone = Chunk.objects.filter(done_at=None).values("run")
        running = Run.objects.filter(utility__in=utilities, is_correcting=True, pk__in=undone)
        if not (own := list(running.order_by("pk"))):
            return None
        dispatch.nudge(own[0], timezone.now())
        counts = Chunk.objects.filter(run__in=own).aggregate(
            all=Count("pk"), done=Count("done_at"), documents=Sum("issued")
        )
        return counts if counts["done"] < counts["all"] else None

    @tool(_("Check now"), permission=CHECK, on_list=True)
    def check_now(self, request: HttpRequest) -> HttpResponseBase:
        if request.method == "POST":
            for utility in utilities_of(request):
                noted = Change.objects.filter(
                    Q(site__utility=utility) | Q(customer__utility=utility)
                )
                if noted.exists():
                    start_correcting(utility)
        return redirect(admin_url(PendingCorrection, "changelist"))

    @tool(_("Issue"), permission=ISSUE, on_list=True)
    def decide(self, request: HttpRequest) -> HttpResponseBase:
        sent, back = request.POST, redirect(admin_url(PendingCorrection, "changelist"))
        act, _dash, scope = sent.get("act", "").partition("-")
        if act not in ("issue", "dismiss", "restore") or not sent.get("newest", "").isdecimal():
            return back
        # One that is worked out anew gets a new row, so those after `newest` were not seen.
        rows = _matching(self.get_queryset(request), sent).filter(pk__lte=int(sent["newest"]))
        ticked = [pk for pk in sent.getlist("ticked") if is_row_id(pk)]
        rows = rows.filter(SOUND) if scope == "all" else rows.filter(pk__in=ticked)
        with transaction.atomic():
            utilities = list(Utility.objects.filter(pk__in=rows.values("utility")))
            if act == "issue":
                count = rechecks.approve(rows, sent.get("reason", "").strip().replace("\0", ""))
                for utility in utilities:
                    start_correcting(utility)
                text = _("Corrections sent to be issued: %d.")
            elif act == "dismiss":
                count, text = rows.update(status=Status.DISMISSED), _("Left as they are: %d.")
            else:
                count, text = rows.update(status=Status.WAITING), _("Waiting again: %d.")
            for utility in utilities:
                self.log_change(request, utility, f"{_('Corrections')}: {text % count}")
        self.message_user(request, text % count, messages.SUCCESS if count else messages.WARNING)
        if not scope and count < len(ticked):
            changed = _("Some had changed or were dealt with since you saw them. Look again.")
            self.message_user(request, changed, messages.WARNING)
        return back
