"""Triggers that make the database itself refuse to change what is frozen, or note a change.

A model lists them in `guards`. They are installed after every `migrate` rather than by
migrations, because SQLite alters a table by rebuilding it, which drops its triggers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from django.apps import apps
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

PREFIX = "guard_"


@dataclass(frozen=True)
class Guard:
    """Refuse `event` on a row when the SQL condition over OLD and NEW holds."""

    event: Literal["INSERT", "UPDATE", "DELETE"]
    message: str
    when: str = "1 = 1"
    at_commit: bool = False  # Only PostgreSQL can wait for the commit; SQLite skips these.


@dataclass(frozen=True)
class Watch:
    """Run `sql` when rows of `table` come, go, or change in one of `columns`.

    In it, {changed} is a table of those columns, with a changed row's old and new values as two
    rows. {one_writer} holds where transactions cannot overlap.
    """

    table: str
    columns: str
    sql: str


def append_only(what: str) -> list[Guard]:
    message = f"{what} cannot be changed or deleted"
    return [Guard("UPDATE", message), Guard("DELETE", message)]


def _triggers(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str]]:
    """Each trigger's name, and the SQL that makes it."""
    for model in apps.get_models():
        table = model._meta.db_table
        for index, guard in enumerate(getattr(model, "guards", ())):
            name = f"{PREFIX}{table}_{index}"
            if isinstance(guard, Watch):
                yield from _watching(name, guard, connection.vendor)
            elif connection.vendor == "postgresql":
                yield from _on_postgresql(name, table, guard)
            elif not guard.at_commit:
                yield (
                    name,
                    f"CREATE TRIGGER {name} BEFORE {guard.event} ON {table} WHEN {guard.when} "
                    f"BEGIN SELECT RAISE(ABORT, '{guard.message}'); END",
                )


def _with_function(name: str, body: str, trigger: str) -> str:
    return (
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql "
        # A plan made while a table is empty would be kept, and scan it as it grows.
        f"SET enable_seqscan = off SET jit = off AS $$ BEGIN {body} END $$; "
        f"CREATE {trigger} EXECUTE FUNCTION {name}()"
    )


def _on_postgresql(name: str, table: str, guard: Guard) -> Iterator[tuple[str, str]]:
    def trigger(name: str, when: str, head: str) -> tuple[str, str]:
        body = (
            f"IF {when} THEN RAISE integrity_constraint_violation "
            f"USING MESSAGE = '{guard.message}'; END IF; "
            f"RETURN {'OLD' if guard.event == 'DELETE' else 'NEW'};"
        )
        return name, _with_function(name, body, head)

    head = f"TRIGGER {name} BEFORE {guard.event} ON {table}"
    if guard.at_commit:
        head = f"CONSTRAINT TRIGGER {name} AFTER {guard.event} ON {table} INITIALLY DEFERRED"
    yield trigger(name, guard.when, f"{head} FOR EACH ROW")
    if guard.event == "DELETE":
        # TRUNCATE passes row triggers by.
        head = f"TRIGGER {name}_all BEFORE TRUNCATE ON {table}"
        yield trigger(f"{name}_all", f"EXISTS (SELECT 1 FROM {table})", head)


def _watching(name: str, watch: Watch, vendor: str) -> Iterator[tuple[str, str]]:
    columns, is_sqlite = watch.columns.split(), vendor == "sqlite"

    def rows(side: str) -> str:
        if is_sqlite:
            return "SELECT " + ", ".join(f"{side}.{column} AS {column}" for column in columns)
        return f"SELECT {', '.join(columns)} FROM {side}_rows"

    new, old = rows("NEW"), rows("OLD")
    differing = (
        f"SELECT * FROM ({new} EXCEPT {old}) came UNION SELECT * FROM ({old} EXCEPT {new}) went"
    )
    for event, changed, sides in (
        ("INSERT", new, ["NEW"]),
        ("UPDATE", differing, ["OLD", "NEW"]),
        ("DELETE", old, ["OLD"]),
    ):
        own, head = f"{name}_{event.lower()}", f"AFTER {event} ON {watch.table}"
        sql = watch.sql.format(changed=f"({changed})", one_writer=f"{int(is_sqlite)} = 1")
        if is_sqlite:
            yield own, f"CREATE TRIGGER {own} {head} BEGIN {sql}; END"
            continue
        # Once for a statement, not for each row, so that a large import hardly notices.
        tables = " ".join(f"{side} TABLE AS {side}_rows" for side in sides)
        trigger = f"TRIGGER {own} {head} REFERENCING {tables} FOR EACH STATEMENT"
        yield own, _with_function(own, f"{sql}; RETURN NULL;", trigger)


def installed(connection: BaseDatabaseWrapper) -> set[str]:
    query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    if connection.vendor == "postgresql":
        query = "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'"
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name for (name,) in cursor.fetchall() if name.startswith(PREFIX)}


def missing(connection: BaseDatabaseWrapper) -> list[str]:
    return sorted({name for name, _sql in _triggers(connection)} - installed(connection))


def remove(connection: BaseDatabaseWrapper) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT proname FROM pg_proc WHERE starts_with(proname, %s)", [PREFIX])
            for (name,) in cursor.fetchall():
                cursor.execute(f"DROP FUNCTION {name} CASCADE")
        else:
            for name in installed(connection):
                cursor.execute(f"DROP TRIGGER {name}")


def install(connection: BaseDatabaseWrapper) -> None:
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        remove(connection)
        for _name, sql in _triggers(connection):
            cursor.execute(sql)


@contextmanager
def lifted(connection: BaseDatabaseWrapper) -> Iterator[None]:
    """For anonymising alone. It is one transaction, so nobody else ever finds the guards gone."""
    with transaction.atomic(connection.alias):
        if connection.vendor == "postgresql":
            connection.check_constraints()  # A trigger cannot be dropped while it waits to run.
        remove(connection)
        yield
        install(connection)


def before_migrate(using: str, plan: list[Any], **_kwargs: Any) -> None:
    # A trigger that names a table under reconstruction makes SQLite refuse the rebuild.
    if plan and connections[using].vendor == "sqlite":
        remove(connections[using])


def after_migrate(using: str, **_kwargs: Any) -> None:
    connection = connections[using]
    guarded = {model._meta.db_table for model in apps.get_models() if hasattr(model, "guards")}
    if guarded <= set(connection.introspection.table_names()):
        install(connection)
