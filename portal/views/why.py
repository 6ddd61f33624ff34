from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from billing.invoicing.delivery.charts import waterfall
from billing.invoicing.models.documents import SETTLEMENTS
from portal.homes import Home, home_page
from portal.insight import changes
from tariffs.engine.money import total_of


@home_page("why")
def why(request: HttpRequest, home: Home) -> dict[str, Any]:
    """The settlement that `?number=` names, or else the latest that has one to compare with."""
    standing = home.customer.documents.filter(agreement=home.agreement, credit_notes=None)
    standing = standing.filter(kind__in=SETTLEMENTS).select_related("utility")
    wanted = settled = list(standing.order_by("period_start"))
    if (asked := request.GET.get("number", "")).isdecimal():
        wanted = [get_object_or_404(standing, number=asked)]
    pairs = ((changes.counterpart(later, settled), later) for later in reversed(wanted))
    earlier, later = next((pair for pair in pairs if pair[0]), (None, None))
    if not (earlier and later):
        return {"lacks_last_year": bool(wanted and wanted[-1].is_provisional)}
    sides = [changes.with_earlier(document, settled) for document in (earlier, later)]
    days = [sum(document.period.days for document in side) for side in sides]
    parts = [part for part in changes.explain(earlier, later, settled) if part.amount]
    *falls, last_fall = waterfall([part.amount for part in parts])
    return {
        "both": [(side[-1], total_of(document.cost for document in side)) for side in sides],
        "parts": parts,
        "falls": list(zip(parts, falls, strict=True)),
        "last_fall": last_fall,
        "difference": sum(part.amount for part in parts),
        "is_uneven": abs(days[1] - days[0]) > 1,
        "adds_up": any(side[1:] for side in sides),
    }
