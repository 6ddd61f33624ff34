"""The fastest way to store many rows that each database has."""

from collections.abc import Iterable, Sequence
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

import orjson
from django.db import connection
from django.db.models import Field, JSONField, Model
from django.db.models.base import ModelState

from tariffs.common.fields import ExactField, MoneyField

M = TypeVar("M", bound=Model)


def new_row(model: type[M], **columns: Any) -> M:
    """`model(**columns)` without its checks and signals, which are most of its cost."""
    row, state = model.__new__(model), ModelState()
    values = vars(row)
    values.update(_defaults(model), _state=state, **columns)
    for name in _relations(model) & columns.keys():
        related = state.fields_cache[name] = values.pop(name)
        values[f"{name}_id"] = related and related.pk
    return row


def _from_db(model: type[M], db: str, names: Sequence[str], values: Sequence[Any]) -> M:
    row, state = model.__new__(model), ModelState()
    state.adding, state.db = False, db
    vars(row).update(zip(names, values, strict=True), _state=state)
    return row


def loaded_in_bulk(model: type[M]) -> type[M]:
    """For a model that runs fetch by the thousand. Nothing may rely on its `post_init`."""
    model.from_db = classmethod(_from_db)  # type: ignore[method-assign,assignment]
    return model


@cache
def _relations(model: type[Model]) -> set[str]:
    return {field.name for field in model._meta.concrete_fields if field.is_relation}


@cache
def _defaults(model: type[Model]) -> dict[str, Any]:
    return {field.attname: field.get_default() for field in model._meta.concrete_fields}


def insert_rows(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Values go in as they are, with no help from their fields."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", list(rows))


def insert(rows: Sequence[Model]) -> None:
    """Like bulk_create, ids included, but by COPY where there is one: several times faster."""
    if not rows:
        return
    model = type(rows[0])
    if connection.vendor != "postgresql":
        model._default_manager.bulk_create(rows)
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id')::regclass)) "
            "FROM generate_series(1, %s)",
            [model._meta.db_table, len(rows)],
        )
        for row, (pk,) in zip(rows, cursor.fetchall(), strict=True):
            row.pk, row._state.adding = pk, False
    fields = model._meta.concrete_fields
    columns = [_column(field, list(map(attrgetter(field.attname), rows))) for field in fields]
    insert_rows(model, [str(field.column) for field in fields], zip(*columns, strict=True))


def _column(field: Field, values: list[Any]) -> list[Any]:
    if isinstance(field, ExactField):  # psycopg is slower at it.
        return [value if value is None else str(value) for value in values]
    if isinstance(field, JSONField):
        return [value if value is None else orjson.dumps(value).decode() for value in values]
    return list(map(field.get_prep_value, values)) if isinstance(field, MoneyField) else values


def expect_growth() -> None:
    """Have this transaction's foreign keys checked by index.

    PostgreSQL keeps the plan that it made when a table was small, and scans it row by row.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
