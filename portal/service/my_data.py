"""All that is stored about a customer, as JSON."""

from base64 import b64encode
from typing import Any

from django.db.models import QuerySet

from billing.invoicing.models import Budget, DocumentLine, SettledMeter
from billing.ledger.models import Posting
from billing.metering.models import Reading
from billing.supply.models import AgreedPrice, Agreement, AgreementOption, Customer, Property
from portal.models import Note

MEANS = ("flow_temp_c", "return_temp_c")


def _rows(rows: QuerySet[Any], *without: str) -> list[dict[str, Any]]:
    return [
        {name: value for name, value in row.items() if name not in without} for row in rows.values()
    ]


def _note(note: Note) -> dict[str, Any]:
    row = {name: getattr(note, name) for name in ("made_at", "text", "follow_up_on", "file_name")}
    if note.file:
        with note.file.open("rb") as file:
            row["file_base64"] = b64encode(file.read()).decode()
    return row


def my_data(customer: Customer) -> dict[str, Any]:
    """Readings are those of the days on which the customer had the property."""
    agreements = list(customer.agreements.all())
    readings = []
    for agreement in filter(Agreement.has_days, agreements):
        own = Reading.objects.filter(
            meter__property=agreement.property_id, day__gte=agreement.moved_in
        )
        own = own.filter(day__lte=agreement.moved_out) if agreement.moved_out else own
        # The first day's temperatures are means of the time before it.
        readings += _rows(own.filter(day=agreement.moved_in), "doubt", *MEANS)
        readings += _rows(own.exclude(day=agreement.moved_in), "doubt")
    named = (
        "requests",
        "offers",
        "mandates",
        "bank_lines",
        "entries",
        "letters",
        "notices",
        "old_settlements",
        "plans",
        "disputes",
        "documents",
    )
    return {
        "utility": customer.utility.name,
        "customer": _rows(Customer.objects.filter(pk=customer.pk), "activation_code")[0],
        "logins": list(customer.accesses.values_list("user__email", flat=True)),
        "properties": list(
            Property.objects.filter(agreements__in=agreements).values(
                "id", "property_no", "address", "postcode", "city"
            )
        ),
        "agreements": _rows(customer.agreements.all()),
        "options": _rows(AgreementOption.objects.filter(agreement__in=agreements)),
        "agreed_prices": _rows(AgreedPrice.objects.filter(agreement__in=agreements)),
        "budgets": _rows(Budget.objects.filter(agreement__in=agreements)),
        "readings": readings,
        **{name: _rows(getattr(customer, name).all()) for name in named},
        "notes": [_note(note) for note in customer.notes.all()],
        "document_lines": _rows(DocumentLine.objects.filter(document__customer=customer)),
        "settled_meters": _rows(SettledMeter.objects.filter(document__customer=customer)),
        "postings": _rows(Posting.objects.filter(entry__customer=customer)),
    }
