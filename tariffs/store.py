"""Carries tariff versions between database rows and the engine's rules."""

import dataclasses
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, cast

from django.db.models import F, Model, QuerySet

from tariffs import engine, models
from tariffs.engine.weather import DEFAULT_DEGREE_DAYS

RULE_OF: dict[type[Model], type] = {
    models.TariffVersion: engine.Version,
    models.Quantity: engine.Quantity,
    models.Term: engine.Term,
    models.Charge: engine.Charge,
    models.Step: engine.Step,
    models.Incentive: engine.Incentive,
    models.FlowRow: engine.FlowRow,
    models.RateStep: engine.RateStep,
    models.Limit: engine.Limit,
}
_ROWS = ("quantities__terms", "charges__steps", "incentives__rows", "incentives__steps", "limits")


def with_rules(versions: QuerySet[models.TariffVersion]) -> QuerySet[models.TariffVersion]:
    return versions.prefetch_related(*_ROWS)


def published(utility: models.Utility) -> QuerySet[models.TariffVersion]:
    """Without those that a correction has replaced from their first day."""
    versions = utility.versions.filter(status=models.TariffVersion.Status.PUBLISHED)
    replaced = versions.filter(valid_from__lte=F("corrects__valid_from")).values("corrects")
    return versions.exclude(pk__in=replaced).order_by("valid_from", "published_at", "pk")


def children(row: Model, name: str) -> list[Any]:
    """The rows under `row`, in the order that the engine sees them."""
    rows = list(getattr(row, name).all())
    if isinstance(row, models.Charge):
        rows.sort(key=lambda step: Decimal("Infinity") if step.up_to is None else step.up_to)
    return rows


def to_version(row: models.TariffVersion) -> engine.Version:
    return cast(engine.Version, _to_rule(row, engine.Version))


@lru_cache(256)
def _frozen(pk: int, _published_at: datetime, _name: str) -> engine.Version:
    """A published version never changes, so it is read once."""
    return to_version(with_rules(models.TariffVersion.objects.all()).get(pk=pk))


def _to_rule(row: Model, rule: type) -> Any:
    values = {}
    for field in dataclasses.fields(rule):
        if field.name == "when":
            values["when"] = _to_rule(row, engine.When)
        elif row._meta.get_field(field.name).one_to_many:
            rows = children(row, field.name)
            values[field.name] = tuple(_to_rule(child, RULE_OF[type(child)]) for child in rows)
        else:
            value = getattr(row, field.name)
            values[field.name] = tuple(value) if isinstance(value, list) else value
    return rule(**values)


def to_rows(rule: Any, row: Model, path: tuple[str | int, ...] = ()) -> Iterable[Any]:
    """Fill `row` from `rule`. Yields (path, row) for it and all below it, each to be saved."""
    nested = []
    for holder in (rule, getattr(rule, "when", None)):
        for field in dataclasses.fields(holder) if holder else ():
            value = getattr(holder, field.name)
            if field.name == "when":
                continue
            if (relation := row._meta.get_field(field.name)).one_to_many:
                nested.append((field.name, relation, value))
            else:
                setattr(row, field.name, list(value) if isinstance(value, tuple) else value)
    yield path, row
    for name, relation, rules in nested:
        for index, child in enumerate(rules):
            blank = cast(Any, relation).related_model(**{cast(Any, relation).field.name: row})
            yield from to_rows(child, blank, (*path, name, index))


def save_draft(utility: models.Utility, version: engine.Version) -> models.TariffVersion:
    draft = models.TariffVersion(utility=utility)
    for _path, row in to_rows(version, draft):
        row.save()
    return draft


def normal_climate(utility: models.Utility) -> engine.Climate:
    own = {row.month: row.degree_days for row in utility.normal_months.all()}
    return engine.Climate(
        normal=tuple(own.get(month, n) for month, n in enumerate(DEFAULT_DEGREE_DAYS, start=1)),
        base_share=utility.base_use_percent / 100,
        year_start_month=utility.year_start_month,
    )


def tariff_of(
    utility: models.Utility,
    versions: Iterable[models.TariffVersion] | None = None,
    climate: engine.Climate | None = None,
) -> engine.Tariff:
    """The utility's tariff for the engine: by default its published versions."""
    if versions is None:
        versions = published(utility)
    return engine.Tariff(
        versions=tuple(
            _frozen(row.pk, row.published_at, row.name) if row.published_at else to_version(row)
            for row in versions
        ),
        categories={row.code: row.label for row in utility.categories.all()},
        options={row.code: row.label for row in utility.options.all()},
        climate=climate or normal_climate(utility),
    )
