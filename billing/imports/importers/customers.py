"""Customers with their properties, agreements and meters. One fault stops the whole file."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.conf import settings

from billing.imports.importers import customer_columns
from billing.imports.importers.agreements import import_agreements
from billing.imports.importers.identities import Identities
from billing.imports.importers.properties import ADDRESS, import_properties
from billing.imports.importers.upserts import Upserts, agreed_values
from billing.imports.job import UNCHANGED, Importer, Job, energy_unit
from billing.imports.tables.columns import folded
from billing.imports.tables.naming import in_both_languages, listed
from billing.imports.tables.table import Row
from billing.metering.models import Meter
from billing.supply.models import Agreement, Customer, Property
from billing.supply.models.customers import POSTAL
from tariffs.common.countries import country_code
from tariffs.common.voices import refusing_invalid
from tariffs.engine import Refusal, say

_AS_GIVEN = ["name", "second_name", "care_of", "country", "email", "phone", "language"]
_AS_GIVEN += ["ean_no", "order_no", "account_string", "counts_as"]


def run(job: Job) -> None:
    rows = sorted(job.rows(), key=lambda row: row["moved_in"])
    staying = Agreement.objects.filter(property__utility=job.utility, moved_out=None)
    addresses = {
        pk: at for pk, *at in staying.values_list("pk", *(f"customer__{n}" for n in POSTAL))
    }
    customers = _customers(job, rows)
    sites = import_properties(job, rows, customers)
    complete = [row for row in rows if row.number in customers.of_row and row.number in sites]
    import_agreements(job, complete, customers.of_row, sites)
    _remember_addresses(job, addresses)
    _meters(job, complete, sites)
    if not job.summary:
        job.count(UNCHANGED, len(rows) - len(job.differing))
    job.count(say("Rows that differ from what stays stored"), len(job.differing))


def _customers(job: Job, rows: list[Row]) -> Upserts[Customer]:
    stored = job.utility.customers.all()
    customers = Upserts(job, say("customer"), "customer_no", stored)
    identities = Identities(job)
    premises = set(job.utility.properties.values_list(*ADDRESS))
    for customer, own in customers.groups(rows, lambda: Customer(utility=job.utility)):
        _read_choice(job, own, "language", settings.LANGUAGES)
        _read_choice(job, own, "counts_as", Customer.CountsAs.choices)
        _read_country(job, own)
        values = agreed_values(job, own, *_AS_GIVEN)
        postal = agreed_values(job, own, *(f"postal_{name}" for name in ADDRESS))
        addresses = [tuple(row[name] for name in ADDRESS) for row in own]
        # A known property's address says nothing new about where a known customer gets post.
        if customer.pk and _address_of(customer) not in addresses:
            addresses = [address for address in addresses if address not in premises]
        if addresses and _address_of(customer) not in addresses:
            values |= dict(zip(ADDRESS, addresses[-1], strict=True))
        values |= {name.removeprefix("postal_"): value for name, value in postal.items()}
        if values.get("address", customer.address) != customer.address:
            values = {"care_of": "", "country": ""} | values  # Those were of the old address.
        with job.checking(own[0], "customer_no"):
            doubted = ["name"] * identities.is_in_doubt(customer, own, values)
            customers.put(customer, own, values, doubted=doubted)
    customers.save(say("New customers"), say("Customers changed"))
    _agents(job, rows, customers)
    return customers


def _read_country(job: Job, rows: list[Row]) -> None:
    for row in (row for row in rows if row["country"]):
        with job.checking(row, "country"):
            code = country_code(text := row.values.pop("country"))
            if code is None:
                raise Refusal(say("“{text}” is not a country. Give its name or code.", text=text))
            row.values["country"] = code


def _agents(job: Job, rows: list[Row], customers: Upserts[Customer]) -> None:
    """Once all are stored, since a payer may come later in the file."""
    for name in ("payer", "administrator"):
        column, given = f"{name}_no", defaultdict(list)
        for row in rows:
            if row[column] and row.number in customers.of_row:
                given[customers.of_row[row.number]].append(row)
        for customer, own in given.items():
            with job.checking(own[0], column), refusing_invalid():
                old = getattr(customer, name)
                agent = customers.known.get(agreed_values(job, own, column)[column])
                if agent != old:
                    setattr(customer, name, agent)
                    customer.clean()
                    customer.save(update_fields=[name])
                    job.count(say("Payers and administrators"))
                    subject = [say("customer"), customer.customer_no]
                    is_billed = customer.documents.exists()
                    job.change(own[0], subject, column, old, agent, needs_yes=is_billed)


def _remember_addresses(job: Job, before: Mapping[int, list[str]]) -> None:
    """The file gave its leavers their new addresses before their moves were registered."""
    ended = Agreement.objects.filter(property__utility=job.utility, moved_out__isnull=False)
    for pk in before.keys() & set(ended.values_list("pk", flat=True)):
        ended.filter(pk=pk).update(address_before=dict(zip(POSTAL, before[pk], strict=True)))


def _address_of(customer: Customer) -> tuple[str, ...]:
    return tuple(getattr(customer, name) for name in ADDRESS)


def _meters(job: Job, rows: list[Row], sites: Mapping[int, Property]) -> None:
    meters = Upserts(job, say("meter"), "meter_no", job.utility.meters.all())
    agreed = Agreement.objects.filter(property__utility=job.utility, documents__isnull=False)
    billed = set(agreed.values_list("property_id", flat=True))
    in_place = defaultdict(list)
    for site_id, number in job.utility.meters.filter(removed_on=None).values_list(
        "property_id", "meter_no"
    ):
        in_place[site_id].append(number)
    with_meter = [row for row in rows if row["meter_no"]]
    for meter, own in meters.groups(with_meter, lambda: Meter(utility=job.utility)):
        site, values = sites[own[0].number], {}
        for row in own:
            with job.checking(row, "meter_no"):
                if sites[row.number].pk != (meter.property_id or site.pk):
                    raise Refusal(
                        say("Meter {meter} is on another property.", meter=row["meter_no"])
                    )
            with job.checking(row, "meter_unit"):
                if row["meter_unit"]:
                    row.values["meter_unit"] = energy_unit(row["meter_unit"], "")
                    _check_unit(meter, row["meter_unit"])
        _read_choice(job, own, "meter_role", Meter.Role.choices)
        names = ("size_m3h", "unit", "digits", "e8_scale", "role")
        for name, value in agreed_values(job, own, *(f"meter_{name}" for name in names)).items():
            values[name.removeprefix("meter_")] = value
        if not meter.pk:
            values["property_id"] = site.pk
            if site.pk in billed:  # It cannot have been there for the bills before it.
                since = max(own[0]["moved_in"], site.connected_on or date.min)
                values["installed_on"] = own[0]["valid_from"] or since
            if others := ", ".join(in_place[site.pk]):
                # It may be a mistyped number. No yes is needed: without readings it holds the bill.
                subject, both = [say("property"), site.property_no], f"{others} + {meter}"
                job.change(own[0], subject, "meter_no", others, both, needs_yes=False)
        meters.put(meter, own, values, is_billed=site.pk in billed)
    meters.save(say("New meters"), say("Meters changed"))


def _read_choice(job: Job, rows: list[Row], name: str, choices: Sequence[tuple[str, Any]]) -> None:
    """A cell may give the choice by the label that the admin shows for it."""
    for row in (row for row in rows if row[name]):
        labels = {code: in_both_languages(label) for code, label in choices}
        codes = {folded(word): code for code, label in labels.items() for word in (code, *label)}
        with job.checking(row, name):
            text = row.values.pop(name)
            if folded(text) not in codes:
                known = listed(labels.items())
                raise Refusal(say("“{text}” is none of {known}.", text=text, known=known))
            row.values[name] = codes[folded(text)]


def _check_unit(meter: Meter, unit: str) -> None:
    if meter.pk and unit != meter.unit and meter.readings.exists():
        raise Refusal(say("The meter has readings in {unit}.", unit=meter.unit))


IMPORTER = Importer(customer_columns.columns, run)
