from argparse import ArgumentParser
from typing import Any

from tariffs.common.commands import PlainCommand
from tariffs.files.dumping import dump_utility
from tariffs.models import Utility


class Command(PlainCommand):
    help = "Write a utility and its tariff as YAML that load_utility reads back unchanged."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", metavar="SLUG")

    def handle(self, *args: Any, slug: str, **options: Any) -> None:
        self.stdout.write(dump_utility(Utility.by_slug(slug)), ending="")
