"""Small tariffs and quotes for tests of the engine."""

import json
from datetime import date
from decimal import Decimal

from pydantic import TypeAdapter

from tariffs import quotes
from tariffs.engine import Climate, Tariff, Version, price
from tariffs.engine.text import Label
from tariffs.engine.version_checks import problems
from tariffs.files import loading, schema

OPTIONS = ("low_energy", "north")
ENERGY = {
    "code": "energy",
    "name": "Varme",
    "kind": "usage",
    "quantity": "energy_mwh",
    "price": 500,
}


def version(**fields):
    """Rules need only a code: it serves as their name."""
    for group in ("quantities", "charges", "incentives", "limits"):
        fields[group] = [{"name": rule["code"], **rule} for rule in fields.get(group, ())]
    return TypeAdapter(Version).validate_python(
        {"name": "V", "valid_from": date(2024, 1, 1), **fields}
    )


def tariff(*versions, **fields):
    versions = versions or (version(**fields),)
    for one in versions:
        assert list(problems(one, ["home", "firm"], OPTIONS)) == []
    return Tariff(
        versions=versions,
        categories={code: Label(code) for code in ("home", "firm")},
        options={code: Label(code) for code in OPTIONS},
    )


def shipped(slug):
    """A shipped sheet, without the database."""
    file = schema.parse(loading.read_source(slug))
    return Tariff(
        versions=tuple(file.versions),
        categories={row.code: Label(row.name) for row in file.categories},
        options={row.code: Label(row.name) for row in file.options or ()},
        climate=Climate(year_start_month=int(file.year_start_month or 1)),
    )


def quote(rules, **facts):
    facts = {"from": "2025-01-01", "to": "2025-12-31", "category": "home", **facts}
    exact = json.loads(json.dumps(facts, default=str), parse_float=Decimal)
    return price(rules, quotes.read_facts({k: v for k, v in exact.items() if v is not None}, rules))


def amounts(bill):
    return [str(line.amount) for line in bill.lines]
