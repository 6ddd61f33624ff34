from typing import Any

from billing.invoicing.delivery.exports import document_as_json
from tariffs.common.commands import UtilityCommand
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Write each issued document as a line of JSON."

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        documents = utility.documents.select_related("customer", "credits").defer("data")
        self.write_json(map(document_as_json, documents.order_by("number").iterator()))
