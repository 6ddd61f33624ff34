"""Degree days for a municipality, from DMI's open climate data (CC BY 4.0)."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from django.conf import settings
from django.db import transaction
from pydantic import BaseModel, ConfigDict, Field

from billing.metering.models import DegreeDays, WeatherFetch
from tariffs.common.locks import take_lock
from tariffs.common.voices import in_all_languages
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import total_of
from tariffs.engine.period import ONE_DAY, add_months
from tariffs.engine.text import Message
from tariffs.models import Utility

PARAMETER = "acc_heating_degree_days_17"
FIRST_DAY = date(2011, 1, 1)
PAGE, MOST_PAGES, SECONDS = 1000, 50, 15
DAYS_TO_ARRIVE = 5  # A month that ended more recently may lack its last days.


class _Day(BaseModel):
    model_config = ConfigDict(defer_build=True)

    municipality: str = Field(alias="municipalityId")
    parameter: str = Field(alias="parameterId")
    resolution: str = Field(alias="timeResolution")
    status: str | None = Field(None, alias="qcStatus")
    start: str = Field(alias="from")
    created: str = ""
    value: Annotated[Decimal, Field(ge=0, le=48)] | None = None

    @property
    def rank(self) -> tuple[bool, str]:
        return self.status == "manual", self.created


def _features(municipality: str, period: Period) -> Iterator[Any]:
    import requests  # Slow to import, and most processes never need it.

    # Its days are local and its filter is in UTC, hence a day more at each end.
    span = "/".join(f"{day}T00:00:00Z" for day in (period.start - ONE_DAY, period.end + ONE_DAY))
    query = {"parameterId": PARAMETER, "municipalityId": municipality, "timeResolution": "day"}
    for page in range(MOST_PAGES):
        place = {"datetime": span, "limit": str(PAGE), "offset": str(page * PAGE)}
        try:
            response = requests.get(settings.DMI_URL, query | place, timeout=SECONDS)
        except requests.RequestException:
            raise Refusal(say("DMI could not be reached.")) from None
        if not response.ok:
            raise Refusal(say("DMI answered with status {code}.", code=str(response.status_code)))
        features = json.loads(response.content, parse_float=Decimal)["features"]
        yield from features
        if len(features) < PAGE:  # Every page has a `next`, also the last.
            return
    raise ValueError("No last page")


def _days(municipality: str, period: Period) -> dict[date, _Day]:
    try:
        rows = [_Day.model_validate(f["properties"]) for f in _features(municipality, period)]
        return {
            date.fromisoformat(row.start[:10]): row
            for row in sorted(rows, key=lambda row: row.rank)
            if (row.municipality, row.parameter, row.resolution) == (municipality, PARAMETER, "day")
            and row.value is not None
        }
    except (ValueError, KeyError, TypeError):
        raise Refusal(say("DMI's answer could not be read.")) from None


def _check_one_series(utility: Utility) -> None:
    has_own = utility.degree_days.filter(municipality="").exists() or utility.normal_months.exists()
    if has_own and not utility.types_dmi_degree_days:
        raise Refusal(
            say(
                "Nothing is fetched, since your typed months or normal year may be from another "
                "series. Delete them, or tick on the utility's page that they are DMI's."
            )
        )


def _wanted(utility: Utility, today: date) -> list[Period]:
    """Whole months from two years before billing began, since bills compare with those."""
    first = utility.billing_from or min(
        utility.versions.values_list("valid_from", flat=True), default=today
    )
    start = max(add_months(utility.year_of(min(first, today)).start, -24), FIRST_DAY)
    months = Period(min(start, today.replace(day=1)) - ONE_DAY, today.replace(day=1)).months()[1:]
    done = {
        row.month
        for row in utility.degree_days.all()
        if row.is_typed or (row.is_checked and row.municipality == utility.municipality)
    }
    return [month for month in months if month.start not in done]


def _fetch(utility: Utility, today: date) -> tuple[int, list[Message]]:
    _check_one_series(utility)
    code, months = utility.municipality, _wanted(utility, today)
    days = _days(code, Period(months[0].start, months[-1].end)) if months else {}
    stored, gaps = 0, []
    with transaction.atomic():
        take_lock("degree days", utility.pk)
        if days:  # Another municipality's figures go only when there are new ones to be had.
            utility.degree_days.filter(is_typed=False).exclude(municipality=code).delete()
        known = {row.month: row for row in utility.degree_days.select_for_update()}
        for month in months:
            own = [row for day, row in days.items() if day in month]
            row = known.get(month.start) or DegreeDays(
                utility=utility, month=month.start, municipality=code, is_typed=False
            )
            if len(own) < month.days:
                is_late = not row.pk and (today - month.end).days >= DAYS_TO_ARRIVE
                gaps += [month.start.strftime("%m.%Y")] * is_late
            elif not row.is_typed:
                total = total_of(day.value or Decimal(0) for day in own)
                values = total, all(day.rank[0] for day in own)
                stored += total != row.degree_days
                if values != (row.degree_days, row.is_checked):
                    row.degree_days, row.is_checked = values
                    row.save()
    lack = say(
        "DMI lacks days in {months}. Such a month counts as normal until it is whole or typed.",
        months=", ".join(gaps[:12]) + " …" * (len(gaps) > 12),
    )
    return stored, [lack] * bool(gaps)


def fetch(utility: Utility, today: date) -> tuple[int, list[Message]]:
    """How many months are new or changed, and what went wrong. That is also left as a note."""
    if not utility.municipality:
        raise Refusal(say("Choose a municipality on the utility's page first."))
    try:
        stored, troubles = _fetch(utility, today)
    except Refusal as refusal:
        stored, troubles = 0, list(refusal.messages)
    note = in_all_languages(troubles) if troubles else None
    values = {"day": today, "municipality": utility.municipality, "note": note}
    WeatherFetch.objects.update_or_create(utility=utility, defaults=values)
    return stored, troubles


def fetch_daily(utility: Utility, today: date) -> None:
    tried = WeatherFetch.objects.filter(
        utility=utility, day=today, municipality=utility.municipality
    )
    if utility.municipality and not tried.exists():
        fetch(utility, today)


def last_fetches(utilities: Sequence[Utility]) -> list[WeatherFetch]:
    """Of those that fetch."""
    rows = WeatherFetch.objects.filter(utility__in=utilities).select_related("utility")
    return [row for row in rows if row.municipality == row.utility.municipality]
