"""The yearly report of billed heat to BBR, laid out as annex 1 of BEK 69 of 2018."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import Max, Q

from billing.invoicing.models import SettledMeter
from billing.metering.models import Meter
from billing.metering.registers import convert
from billing.supply.addresses import split_address
from billing.supply.models import Property
from tariffs.engine import Period, Refusal, say
from tariffs.engine.money import rounded, total_of
from tariffs.engine.period import ONE_DAY, add_months
from tariffs.engine.text import Message
from tariffs.models import Utility

ENCODING, MONTHS_TO_REPORT, LONGEST_ID = "cp865", 3, 18
_COLUMNS = (
    *("document", "document__site", "document__period_start", "document__period_end"),
    *("document__data__calculated", "used", "unit", "start_calculated", "end_calculated"),
)


@dataclass
class Report:
    last_number: int
    lines: list[str] = field(default_factory=list)
    corrections: int = 0  # Lines for the years before.
    left_out: dict[Property, tuple[Message, ...]] = field(default_factory=dict)

    @property
    def content(self) -> bytes:
        return "".join(f"{line}\r\n" for line in self.lines).encode(ENCODING)


def deadline(year: Period) -> date:
    return add_months(year.end, MONTHS_TO_REPORT) - ONE_DAY


def _settlements(utility: Utility, year: Period, last_number: int) -> Iterator[list[Any]]:
    """Those that ended in the year, and those issued since for a year that is reported."""
    wanted = Q(document__period_end__gt=year.start, document__period_end__lte=year.end)
    sent = list(utility.bbr_reports.filter(year_start__lt=year.start).order_by("year_start"))
    if sent:
        wanted |= Q(
            document__period_end__range=(sent[0].year_start + ONE_DAY, year.start),
            document__number__gt=sent[-1].last_number,
        )
    rows = SettledMeter.objects.filter(
        wanted,
        document__utility=utility,
        document__number__lte=last_number,
        document__credit_notes=None,
    ).exclude(meter__role=Meter.Role.PROCESS)  # A submeter's heat has passed the main meter.
    rows = rows.order_by("document__site", "document__period_start", "document", "pk")
    for _pk, own in groupby(rows.values_list(*_COLUMNS).iterator(), key=lambda row: row[0]):
        yield list(own)


def _place(site: Property) -> dict[int, str]:
    """By the annex's field numbers."""
    address = split_address(site.bbr_address or site.address)
    if not (len(site.postcode) == 4 and site.postcode.isdecimal()):
        raise Refusal(say("The postcode does not have four digits."))
    if len(site.property_no) > LONGEST_ID:
        raise Refusal(say("The property's number has over 18 characters."))
    fields = {2: site.property_no, 3: "1", 6: site.postcode, 7: address.village}
    fields |= {10: address.street, 11: address.number, 12: address.floor, 13: address.door}
    _check_letters(*fields.values())
    return fields


def _check_letters(*texts: str) -> None:
    for letter in "".join(texts):
        if letter in '";' or not letter.encode(ENCODING, "ignore"):
            raise Refusal(say("BBR's file cannot hold the character {letter}.", letter=letter))


def report_of(utility: Utility, year: Period, today: date) -> Report:
    unit = utility.bbr_unit or "kWh"
    shared = {1: utility.bbr_supplier or utility.cvr, 18: utility.bbr_supply or "Fjernvarme"}
    shared |= {19: f"{today:%d-%m-%Y}", 22: unit}
    if not shared[1]:
        raise Refusal(say("The utility lacks {what}.", what=say("a CVR number")))
    _check_letters(*shared.values())
    report = Report(utility.documents.aggregate(last=Max("number", default=0))["last"])
    sites = utility.properties.in_bulk()
    for rows in _settlements(utility, year, report.last_number):
        _pk, site_id, start, end, calculated = rows[0][:5]
        try:
            fields = shared | _place(sites[site_id])
        except Refusal as refusal:
            report.left_out[sites[site_id]] = refusal.messages
            continue
        is_estimate = calculated or rows[0][-2] or rows[-1][-1]
        fields |= {20: f"{start:%d-%m-%Y}", 21: f"{end:%d-%m-%Y}"}
        fields[24] = "Estimeret" if is_estimate else "Aflæst"
        used: Decimal = total_of(convert(row[5], row[6], unit) for row in rows)
        cells = [f'"{fields[n]}"' if fields.get(n) else "" for n in range(1, 25)]
        cells[22] = f"{rounded(used, 1):f}".replace(".", ",")
        report.lines.append(";".join(cells))
        report.corrections += end <= year.start
    return report


def note_sent(utility: Utility, year: Period, last_number: int, today: date) -> None:
    values = {"sent_on": today, "last_number": last_number}
    utility.bbr_reports.update_or_create(year_start=year.start, defaults=values)


def financial_year(utility: Utility, first_year: int) -> Period:
    return utility.financial_year_of(date(first_year, 12, 31))
