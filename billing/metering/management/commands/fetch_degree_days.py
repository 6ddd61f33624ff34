from typing import Any

from django.utils import timezone

from billing.metering import dmi
from tariffs.common.commands import UtilityCommand
from tariffs.engine import Refusal
from tariffs.models import Utility


class Command(UtilityCommand):
    help = "Fetch DMI's degree days for the utility's municipality, as the schedule does each day."

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        stored, troubles = dmi.fetch(utility, timezone.localdate())
        self.stdout.write(f"Months that are new or changed: {stored}. Source: DMI, CC BY 4.0.")
        if troubles:
            raise Refusal(*troubles)
