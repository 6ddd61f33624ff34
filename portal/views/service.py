"""Self-service: each errand is asked, checked and confirmed, and leaves a receipt."""

from typing import Any

from allauth.core import ratelimit
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404, render

from billing.supply.models import Customer
from portal.homes import Home, home_page
from portal.models import Request
from portal.service.aconto import AcontoErrand
from portal.service.details import DetailsErrand
from portal.service.errand import Errand
from portal.service.move import MoveErrand
from portal.service.my_data import my_data
from portal.service.password import PasswordForm
from portal.service.plan import PlanErrand
from portal.service.reading import ReadingErrand
from tariffs.common.inputs import posted

ERRANDS: dict[str, type[Errand]] = {
    errand.kind.value: errand
    for errand in (ReadingErrand, MoveErrand, AcontoErrand, PlanErrand, DetailsErrand)
}


def _errands(home: Home) -> dict[str, type[Errand]]:
    """An administrator cannot change where post and refunds go."""
    return {kind: e for kind, e in ERRANDS.items() if home.is_own or not e.needs_password}


def _requests(home: Home) -> QuerySet[Request]:
    return home.customer.requests.filter(kind__in=_errands(home))


@home_page("service")
def index(request: HttpRequest, home: Home) -> dict[str, Any]:
    return {
        "errands": [(kind, form.title) for kind, form in _errands(home).items()],
        "requests": _requests(home)[:10],
    }


@home_page("errand")
def errand(request: HttpRequest, home: Home, kind: str) -> Any:
    if kind not in _errands(home):
        raise Http404
    form = ERRANDS[kind](posted(request), home)
    with transaction.atomic():
        if request.method == "POST":
            list(Customer.objects.select_for_update(no_key=True).filter(pk=home.customer.pk))
            if twin := form.sent_before():
                return home.go_to("receipt", twin.pk)
        if obstacle := form.obstacle():
            return {"form": form, "obstacle": obstacle}
        if not form.is_valid() or "change" in request.POST:
            return {"form": form}
        is_confirmed = "confirm" in request.POST
        password = (
            PasswordForm(request.POST if is_confirmed else None, request)
            if form.needs_password
            else None
        )
        if not is_confirmed or (password and not password.is_valid()):
            return {"form": form, "summary": form.summary(), "password": password}
        if not ratelimit.consume(request, action="self_service", user=request.user):
            return render(request, "429.html", status=429)
        made = Request.objects.create(
            customer=home.customer,
            agreement=home.agreement,
            token=form.cleaned_data["token"],
            kind=kind,
            receipt=form.summary(),
            values=form.values(),
            status=form.carry_out(),
        )
    return home.go_to("receipt", made.pk)


@home_page("receipt")
def receipt(request: HttpRequest, home: Home, pk: int) -> dict[str, Any]:
    return {"made": get_object_or_404(_requests(home), pk=pk)}


@home_page("my_data", own_only=True)
def download(request: HttpRequest, home: Home) -> Any:
    form = PasswordForm(posted(request), request)
    if not form.is_valid():
        return {"form": form}
    response = JsonResponse(
        my_data(home.customer), json_dumps_params={"ensure_ascii": False, "indent": 1}
    )
    response["Content-Disposition"] = 'attachment; filename="mine-data.json"'
    return response
