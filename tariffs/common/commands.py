"""What all management commands share: results on stdout, plain refusals on stderr."""

import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone, translation

from tariffs.engine.period import LIKELY_YEARS, add_months
from tariffs.engine.text import Refusal
from tariffs.models import Utility


def iso_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if day.year not in LIKELY_YEARS:
        raise ArgumentTypeError(f"“{text}” is not a date. Write it as 2025-12-31.")
    return day


class PlainCommand(BaseCommand):
    # The checks load the admin and every view, which no command needs.
    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with translation.override(options.get("language", "en")):
                return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        except BrokenPipeError:
            sys.stdout = None  # The reader has left, as `head` does: there is no one to flush to.
            sys.exit(1)
        except OSError as error:
            raise CommandError(f"{error.filename or ''}: {error.strerror or error}") from None
        except DatabaseError as error:
            raise CommandError(_database_trouble(error)) from None

    def write_file(self, content: bytes, output: Path | None, encoding: str = "") -> None:
        """To standard output without `output`. A caller's text stream gets it decoded."""
        if output:
            Path(output).write_bytes(content)
        elif buffer := getattr(self.stdout, "buffer", None):
            buffer.write(content)
            buffer.flush()
        else:
            self.stdout.write(content.decode(encoding or "utf-8"), ending="")

    def write_json(self, rows: Iterable[Mapping[str, object]]) -> None:
        for row in rows:
            self.stdout.write(json.dumps(row, ensure_ascii=False))


class UtilityCommand(PlainCommand):
    """A command that works on the utility named by --utility."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--utility", required=True, metavar="SLUG")

    def handle(self, *args: Any, **options: Any) -> None:
        self.handle_utility(Utility.by_slug(options.pop("utility")), options)

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def day_to_work_on(self, options: dict[str, Any]) -> date:
        """--date, or today. Only a dry run may look far ahead: a document cannot be taken back."""
        today = timezone.localdate()
        day: date = options["date"] or today
        if day > today and not options.get("dry_run"):
            if day > add_months(today, 12):
                raise CommandError(f"{day} is over a year ahead. Check the year.")
            self.stderr.write(f"Warning: {day} is in the future, and documents get that date.")
        return day


def _database_trouble(error: DatabaseError) -> str:
    try:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return "The database is not up to date. Run the command `migrate` first."
    except DatabaseError:
        return f"The database cannot be reached: {error}"
    return f"The database refused: {error}"
