from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.imports.parallel import Comparison, parallel_run
from tariffs.common.commands import UtilityCommand
from tariffs.common.voices import pick
from tariffs.engine.money import plain
from tariffs.models import Utility


def _as_json(row: Comparison) -> dict[str, object]:
    old = row.old
    given = {
        "customer_no": old.customer.customer_no,
        "from": str(old.first_day),
        "to": str(old.last_day),
        "old_total": f"{old.total:.2f}",
    }
    if row.causes:
        return {**given, "error": " ".join(map(pick, row.causes))}
    lines = [
        {
            "code": line.code,
            "name": pick(line.name),
            "quantity": plain(line.quantity),
            "unit_price": plain(line.unit_price),
            "amount": f"{line.amount:.2f}",
            "explanation": pick(line.explanation),
        }
        for line in row.lines
    ]
    return {
        **given,
        "total": f"{row.total:.2f}",
        "vat": f"{row.vat:.2f}",
        "difference": f"{row.difference:.2f}",
        "remarks": [*map(pick, row.remarks)],
        "lines": lines,
    }


class Command(UtilityCommand):
    help = "Price the old system's settlements here, and list those that differ. Issues nothing."

    def handle_utility(self, utility: Utility, options: dict[str, Any]) -> None:
        run = parallel_run(utility, timezone.localdate())
        if not run.rows:
            raise CommandError("There is nothing to compare. Run import_old_settlements first.")
        self.write_json(map(_as_json, run.differing))
        for agreement, days in run.missing:
            self.stderr.write(
                f"Not in the old system: {agreement}, {days.start} to {days.last_day}"
            )
        same = len(run.rows) - len(run.differing)
        self.stderr.write(f"The same to the øre: {same} of {len(run.rows)}.")
        if run.differing or run.missing:
            raise CommandError("The two systems differ.")
