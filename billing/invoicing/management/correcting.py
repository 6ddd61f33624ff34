"""What the commands that correct have in common."""

from django.core.management import CommandError

from billing.invoicing.calculation.differences import Correction
from billing.supply.models import Property
from tariffs.common.commands import UtilityCommand
from tariffs.models import Utility


class CorrectingCommand(UtilityCommand):
    def property_named(self, utility: Utility, number: str) -> Property:
        site = utility.properties.filter(property_no=number).first()
        if site is None:
            raise CommandError(f"There is no property “{number}”.")
        return site

    def show(self, correction: Correction) -> None:
        for customer, difference in correction.by_customer:
            self.stdout.write(f"{customer}: {difference:+} kr")
        for old, new in correction.budgets:
            self.stdout.write(f"{new.agreement.customer}: budget {old.total} → {new.total} kr")
