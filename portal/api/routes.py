import json
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import NinjaAPI
from ninja.errors import HttpError
from ninja.parser import Parser
from ninja.security import HttpBearer

from billing.imports.importers.readings import cause_for_outsiders
from billing.imports.importing import run_import
from billing.imports.models import Kind
from billing.imports.tables.files import Grid
from portal.access.accounts import customers_of, documents_of, file_for
from portal.api import schemas
from portal.homes import Home, homes_of
from portal.insight.kept import fresh_forecast
from portal.insight.usage import days_of, usage
from portal.models import CustomerToken, MeterToken, Token
from tariffs.common.voices import spoken
from tariffs.engine import Period, Refusal, say

MAX_DAYS, MAX_READINGS = 1100, 10_000


class ExactParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, parse_float=Decimal)


class Bearer(HttpBearer):
    def __init__(self, tokens: Any) -> None:
        super().__init__()
        self.tokens = tokens

    def authenticate(self, request: HttpRequest, token: str) -> Any:
        found, today = (
            self.tokens.filter(digest=Token.digest_of(token)).first(),
            timezone.localdate(),
        )
        if found and found.used_on != today:
            self.tokens.filter(pk=found.pk).update(used_on=today)
        return found


api = NinjaAPI(
    title="Varmeportal",
    version="1",
    description="A customer's key reads their own data. A meter system's key posts readings.",
    auth=Bearer(CustomerToken.objects.filter(user__is_active=True)),
    parser=ExactParser(),
)


def _home(request: Any, home_id: int) -> Home:
    for home in homes_of(request.auth.user_id):
        if home.agreement and home.agreement.pk == home_id:
            return home
    raise Http404


@api.get("/homes", response=list[schemas.HomeOut])
def homes(request: Any) -> list[dict[str, object]]:
    return [
        {
            "id": agreement.pk,
            "utility": home.utility.slug,
            "customer_no": home.customer.customer_no,
            "address": agreement.property.one_line_address(),
            "moved_in": agreement.moved_in,
            "moved_out": agreement.moved_out,
        }
        for home in homes_of(request.auth.user_id)
        if (agreement := home.agreement)
    ]


@api.get("/homes/{home_id}/consumption", response=list[schemas.UseOut])
def consumption(
    request: Any,
    home_id: int,
    first_day: date | None = None,
    last_day: date | None = None,
    by: Literal["day", "month"] = "month",
) -> list[dict[str, object]]:
    """By default the heating year under way."""
    home = _home(request, home_id)
    first, last = first_day or home.year.start, last_day or home.year.last_day
    if not (0 <= (last - first).days < MAX_DAYS and 1990 <= first.year <= 2190):
        raise HttpError(422, f"Ask for 1 to {MAX_DAYS} days.")
    span = Period.through(first, last)
    return [
        {
            "first_day": row.period.start,
            "last_day": row.period.last_day,
            "energy_mwh": row.used.mwh,
            "calculated": row.used.calculated,
            "complete": row.used.read == row.period,
        }
        for row in usage(home, days_of(span) if by == "day" else span.months())
    ]


@api.get("/homes/{home_id}/forecast", response=schemas.ForecastOut)
def forecast(request: Any, home_id: int) -> dict[str, Any]:
    if not (found := fresh_forecast(_home(request, home_id))):
        raise HttpError(404, "There is no forecast for this home.")
    return found


@api.get("/documents", response=list[schemas.DocumentOut])
def documents(request: Any) -> Any:
    return documents_of(request.auth.user_id)


@api.get("/documents/{utility}/{number}/pdf")
def pdf(request: Any, utility: str, number: int) -> HttpResponseBase:
    user_id = request.auth.user_id
    document = get_object_or_404(documents_of(user_id), utility__slug=utility, number=number)
    return file_for(customers_of(user_id), document)


@api.post("/readings", response=schemas.ImportOut, auth=Bearer(MeterToken.objects.all()))
def readings(request: Any, readings: list[schemas.ReadingIn]) -> dict[str, object]:
    """Checked as a readings file is. Sending a reading again changes nothing."""
    if len(readings) > MAX_READINGS:
        raise HttpError(413, f"Send at most {MAX_READINGS} readings at a time.")
    names = list(schemas.ReadingIn.model_fields)
    rows = [
        names,
        *(
            [str(value) if (value := getattr(r, n)) is not None else "" for n in names]
            for r in readings
        ),
    ]
    try:
        grid = Grid(lambda: enumerate(rows), exact=True)
        job = run_import(
            request.auth.utility,
            Kind.READINGS,
            [grid],
            file_name=f"API: {request.auth}",
            today=timezone.localdate(),
        )
    except Refusal as refusal:
        # The messages before the last are faults, as staff may see them.
        raise HttpError(422, spoken(refusal.messages[-1])) from None
    faults = [
        {"row": fault.row, "column": fault.column, "cause": spoken(cause_for_outsiders(fault))}
        for fault in job.faults
    ]
    # The import's own counts would tell which days and figures are stored already.
    summary = [say("Readings received: {count}", count=len(readings))]
    if waiting := len({fault.row for fault in job.faults}):
        summary.append(say("Readings that wait for staff: {count}", count=waiting))
    return {"summary": [spoken(count) for count in summary], "faults": faults}
