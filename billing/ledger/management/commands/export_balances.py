from typing import Any

from billing.ledger.balances import balances, receivables
from tariffs.common.commands import UtilityCommand
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Write each customer's balance as a line of JSON. Positive: the customer owes."

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        owed = balances(receivables().filter(entry__utility=utility))
        self.write_json(
            {"customer_no": number, "balance": f"{owed.get(pk, 0):.2f}"}
            for pk, number in utility.customers.values_list("pk", "customer_no").iterator()
        )
