from collections.abc import Sequence

from billing.invoicing.models import Budget, PlannedRate


def save_budgets(budgets: Sequence[Budget]) -> None:
    Budget.objects.bulk_create(budgets)
    for budget in budgets:
        for rate in budget.planned:
            rate.budget = budget
    PlannedRate.objects.bulk_create(rate for budget in budgets for rate in budget.planned)
