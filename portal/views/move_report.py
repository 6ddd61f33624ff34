"""Reporting a move without a login. It waits for staff."""

from allauth.core import ratelimit
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from portal.models import Request
from portal.service.move_report import MoveReport
from tariffs.common.inputs import posted
from tariffs.models import Utility

PREFILLED = ("role", "site_address", "site_postcode")


@never_cache
def report_move(request: HttpRequest) -> HttpResponse:
    utilities = list(Utility.objects.all())
    named = [utility for utility in utilities if utility.slug == request.GET.get("utility")]
    if len(named or utilities) != 1:
        return render(request, "access/move.html", {"utilities": utilities})
    [utility] = named or utilities
    if "sent" in request.GET:
        return render(request, "access/move.html", {"utility": utility, "is_sent": True})
    form = MoveReport(posted(request), initial={name: request.GET.get(name) for name in PREFILLED})
    page = {"utility": utility, "form": form}
    if not form.is_valid() or "change" in request.POST:
        return render(request, "access/move.html", page)
    if "confirm" not in request.POST:
        return render(request, "access/move.html", page | {"summary": form.summary()})
    if not Request.objects.filter(token=form.cleaned_data["token"]).exists():
        if not ratelimit.consume(request, action="report_move", key=utility.slug):
            return render(request, "429.html", {"utility": utility}, status=429)
        form.hand_in(utility)
    return redirect(f"{reverse('report_move')}?utility={utility.slug}&sent=1")
