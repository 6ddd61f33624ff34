from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.invoicing.delivery.peppol import e_invoice
from tariffs.common.commands import UtilityCommand
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Write a Peppol file for each document to a customer with an EAN number."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("folder", type=Path)
        parser.add_argument(
            "--after", type=int, default=0, metavar="NUMBER", help="only later documents"
        )

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        options["folder"].mkdir(parents=True, exist_ok=True)
        documents = utility.documents.filter(number__gt=options["after"]).exclude(lines=None)
        for document in documents.exclude(customer__ean_no="").order_by("number").iterator():
            path = options["folder"] / f"{utility.slug}-{document.number}.xml"
            path.write_bytes(e_invoice(document))
            self.stdout.write(str(path))
