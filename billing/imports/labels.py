"""What staff call each column. Every such label is known as a heading, in both languages."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db.models import Model
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from billing.imports.models import Kind, OldSettlement
from billing.imports.tables.columns import Column, folded
from billing.imports.tables.naming import in_both_languages
from billing.invoicing.models import PriorAconto
from billing.metering.models import DegreeDays, Meter, PastUse, Reading
from billing.supply.models import Agreement, Customer, Property
from tariffs.common.voices import spoken
from tariffs.engine.quantities import BUILT_IN

Labels = dict[str, tuple[Any, ...]]  # By column name. The first is shown; all are headings.

lazily_spoken = lazy(spoken, str)


def _field(model: type[Model], name: str) -> Any:
    return getattr(model._meta.get_field(name), "verbose_name", name)


def _fields(model: type[Model], names: str) -> Labels:
    return {name: (_field(model, name),) for name in names.split()}


def _of_meter(meter: Any, labels: Labels, prefix: str) -> Labels:
    return {
        prefix + name: (format_lazy("{}: {}", meter, label), *others)
        for name, (label, *others) in labels.items()
    }


def _area(name: str) -> tuple[Any, ...]:
    return _field(Property, name), lazily_spoken(BUILT_IN[name].name)


_SHARED: Labels = {
    "customer_no": (_field(Customer, "customer_no"), _("customer")),
    "property_no": (_field(Property, "property_no"), _("property")),
    "meter_no": (_field(Meter, "meter_no"), _("meter")),
    "date": (_field(Reading, "day"),),
    "unit": (_field(Meter, "unit"),),
}
_REGISTERS = _fields(Reading, "volume_m3 e8 e9") | _fields(Meter, "meter_no unit")
_BY_KIND: dict[str, Labels] = {
    Kind.CUSTOMERS: {
        **_fields(Customer, "name second_name email phone language ean_no counts_as"),
        **_fields(Customer, "care_of country order_no account_string"),
        "payer_no": (_("Payer's customer number"), _field(Customer, "payer")),
        "administrator_no": (_("Administrator's customer number"),),
        **_fields(Property, "address postcode city cadastral_plot connected_on works_started_on"),
        **_fields(Agreement, "moved_out calendar"),
        "moved_in": (_field(Agreement, "moved_in"), _("Moving day")),
        "budget_mwh": (_field(Agreement, "budget_mwh"), _("Expected use")),
        "category": (_field(Property, "category"), _("customer category"), _("Kind of property")),
        "area_m2": _area("area_m2"),
        "business_area_m2": _area("business_area_m2"),
        "postal_address": (_("Postal address"),),
        "postal_postcode": (_("Postal address: postcode"),),
        "postal_city": (_("Postal address: city"),),
        "owner_no": (_("Owner's customer number"), _field(Property, "owner")),
        "previous_years_mwh": (_("Past years' use, MWh"), PastUse._meta.verbose_name_plural),
        "valid_from": (_("Change holds from"), _("first day")),
        "meter_size_m3h": (_("Meter size, m³/h"), _field(Meter, "size_m3h")),
        **{
            f"meter_{name}": (format_lazy("{}: {}", _("meter"), label), label)
            for name, (label,) in _fields(Meter, "unit digits e8_scale").items()
        },
        "meter_role": (_("What the meter measures"), _field(Meter, "role")),
        "reported_on": (_("Move reported on"), _("Reported on")),
        "options": (_("options"), _("option")),
    },
    Kind.READINGS: {
        **_fields(Reading, "energy volume_m3 e8 e9 flow_temp_c return_temp_c"),
        "date": (_field(Reading, "day"), _field(Reading, "read_at")),
        "meter_status": (_("The meter's fault code"),),
    },
    Kind.METER_CHANGES: {
        **_of_meter(_("Old meter"), _REGISTERS, "old_"),
        **_of_meter(
            _("New meter"), _REGISTERS | _fields(Meter, "size_m3h digits e8_scale"), "new_"
        ),
        "old_energy": (_("The old meter's last reading"),),
        "new_energy": (_("The new meter's first reading"),),
    },
    Kind.DEGREE_DAYS: {**_fields(DegreeDays, "month degree_days"), "year": (_("Year"),)},
    Kind.PAST_USE: {
        "year": (_field(PastUse, "year"),),
        "energy": (_("Use"), _field(PastUse, "energy_mwh")),
    },
    Kind.PRIOR_ACONTO: {
        **_fields(PriorAconto, "due_date"),
        "amount": (_("Amount with VAT"), _("amount"), _field(PriorAconto, "total")),
        "vat": (_field(PriorAconto, "vat"),),
    },
    Kind.OPENING_BALANCES: {"balance": (_("Balance"), _("amount"))},
    Kind.METERS: {"type": (_field(Meter, "type_name"),), **_fields(Meter, "year lot")},
    Kind.OLD_SETTLEMENTS: {
        "from": (_field(OldSettlement, "first_day"),),
        "to": (_field(OldSettlement, "last_day"),),
        "total": (_field(OldSettlement, "total"),),
    },
}
# The form for a meter change has these for the new meter.
_BY_KIND[Kind.METER_CHANGES]["new_meter_no"] += (_("The new meter's number"),)
for _name in ("size_m3h", "digits", "e8_scale"):
    _BY_KIND[Kind.METER_CHANGES][f"new_{_name}"] += (_field(Meter, _name),)


def labelled(kind: str, columns: Sequence[Column]) -> list[Column]:
    """The columns with their labels. A heading that two could have goes to the first."""
    table = _SHARED | _BY_KIND.get(kind, {})
    owners = {word: column.name for column in columns for word in column.spellings[0]}
    result = []
    for column in columns:
        labels = [column.label] if column.label else table.get(column.name, ())
        words = [*(word for label in labels for word in in_both_languages(label)), *column.labels]
        own = [w for w in words if w and owners.setdefault(folded(w), column.name) == column.name]
        result.append(replace(column, labels=tuple(own), label=labels[0] if labels else ""))
    return result
