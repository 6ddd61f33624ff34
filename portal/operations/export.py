"""The way out: all of one utility's data in a zip of CSV, YAML and PDF, for another system."""

import csv
import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import PurePath
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db.models import Field, Model, Sum

from billing.invoicing.delivery.pdfs import pdf_of, pdf_of_notice
from billing.invoicing.models import Notice
from billing.ledger.balances import receivables
from billing.payments.reports import journal
from portal.models import Note
from tariffs.common.admin.scoping import within
from tariffs.engine import Period, Refusal
from tariffs.files.dumping import dump_utility
from tariffs.models import Utility

# Each file's table. A column that points to a row has that row's number, or else its id.
TABLES = {
    "customers": "supply.Customer",
    "properties": "supply.Property",
    "property_changes": "supply.PropertyChange",
    "property_facts": "supply.PropertyFact",
    "sales": "supply.Sale",
    "agreements": "supply.Agreement",
    "agreement_options": "supply.AgreementOption",
    "agreed_prices": "supply.AgreedPrice",
    "meters": "metering.Meter",
    "readings": "metering.Reading",
    "calculated_use": "metering.CalculatedUse",
    "past_use": "metering.PastUse",
    "degree_days": "metering.DegreeDays",
    "lots": "metering.Lot",
    "samples": "metering.Sampling",
    "sampled_meters": "metering.SampledMeter",
    "documents": "invoicing.Document",
    "document_lines": "invoicing.DocumentLine",
    "settled_meters": "invoicing.SettledMeter",
    "prior_aconto": "invoicing.PriorAconto",
    "letters": "invoicing.Notice",
    "mandates": "payments.Mandate",
    "deposits": "arrears.Deposit",
    "payment_plans": "arrears.PaymentPlan",
    "disputes": "arrears.Dispute",
    "notes": "portal.Note",
}
KNOWN_BY = {
    "customer": "customer_no",
    "property": "property_no",
    "meter": "meter_no",
    "document": "number",
    "category": "code",
    "option": "code",
    "user": "username",
}
# Ways into the portal, and what means nothing outside this system.
LEFT_OUT = {"utility", "activation_code", "data", "seal", "file", "sha256", "mailing", "claim"}


class _Outlet(io.RawIOBase):
    """Holds what the zip has written until it is passed on."""

    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self.pieces.append(bytes(piece))
        return len(piece)

    def take(self) -> bytes:
        pieces, self.pieces = self.pieces, []
        return b"".join(pieces)


def _column(field: "Field[Any, Any]") -> tuple[str, str]:
    """Its heading, and the way to its value."""
    related: Any = field.related_model
    if not (related and (number := KNOWN_BY.get(related._meta.model_name))):
        return field.attname, field.attname
    is_plain = field.name in (related._meta.model_name, "site") and number.endswith("_no")
    return number if is_plain else field.name, f"{field.name}__{number}"


def _cell(value: object) -> object:
    if isinstance(value, dict) and "da" in value:
        return value["da"]
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:f}" if isinstance(value, Decimal) else value


def _table(utility: Utility, model: type[Model]) -> Iterator[Sequence[object]]:
    fields = [field for field in model._meta.concrete_fields if field.name not in LEFT_OUT]
    heads, ways = zip(*map(_column, fields), strict=True)
    yield heads
    rows = within(model._default_manager.order_by("pk"), [utility.pk])
    yield from rows.values_list(*ways).iterator(5000)


def _tables(utility: Utility) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    for name, model in TABLES.items():
        yield name, _table(utility, apps.get_model(model))
    owed = receivables().filter(entry__utility=utility).order_by("entry__customer__customer_no")
    balances = owed.values_list("entry__customer__customer_no").annotate(Sum("amount"))
    yield "balances", [("customer_no", "balance"), *balances]
    yield "journal", journal(utility, Period(date.min, date.max))


def _files(utility: Utility, lost: list[str]) -> Iterator[tuple[str, bytes]]:
    for document in utility.documents.order_by("number").iterator(200):
        yield f"documents/{document.number}.pdf", pdf_of(document)
    for notice in within(Notice.objects.order_by("pk"), [utility.pk]).iterator(200):
        name = f"letters/{notice.pk}.pdf"
        try:
            yield name, pdf_of_notice(notice)
        except Refusal:
            lost.append(name)
    for note in within(Note.objects.exclude(file=""), [utility.pk]):
        name = f"notes/{note.pk}{PurePath(note.file_name).suffix[:10]}"
        try:
            with note.file.open("rb") as file:
                yield name, file.read()
        except FileNotFoundError:
            lost.append(name)


def export(utility: Utility, lost: list[str], *, with_files: bool = True) -> Iterator[bytes]:
    """The zip, piece by piece. Stored files that are gone are added to `lost`, and named in it."""
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", (settings.BASE_DIR / "templates/export.txt").read_bytes())
        archive.writestr("tariff.yaml", dump_utility(utility))
        for name, rows in _tables(utility):
            entry = archive.open(f"{name}.csv", "w", force_zip64=True)
            with io.TextIOWrapper(entry, "utf-8", newline="") as file:
                writer = csv.writer(file)
                for row in rows:
                    writer.writerow(map(_cell, row))
                    if outlet.pieces:
                        yield outlet.take()
        for name, content in _files(utility, lost) if with_files else ():
            archive.writestr(name, content, zipfile.ZIP_STORED)
            yield outlet.take()
        if lost:
            archive.writestr("MISSING.txt", "\n".join(lost))
    yield outlet.take()
