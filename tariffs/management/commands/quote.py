import sys
from argparse import ArgumentParser
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from tariffs import quotes, store
from tariffs.common.commands import PlainCommand
from tariffs.models import Utility


class Command(PlainCommand):
    help = "Price one JSON object of facts per line, and answer with one per line."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", default="-", help="default: standard input")
        parser.add_argument("--language", choices=["da", "en"], default="en")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        tariff_for = cache(lambda slug: store.tariff_of(Utility.by_slug(slug)))
        refused = 0
        with nullcontext(sys.stdin.buffer) if file == "-" else Path(file).open("rb") as lines:
            for raw in lines:
                if line := raw.decode("utf-8-sig", "replace").strip():
                    answer = quotes.answer(line, tariff_for)
                    refused += "error" in answer
                    self.write_json([answer])
                    self.stdout.flush()
        if refused:
            raise CommandError(f"Lines refused: {refused}.")
