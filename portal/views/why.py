from typing import Any

from django.http import HttpRequest

from billing.invoicing.models.documents import SETTLEMENTS
from portal.homes import Home, home_page
from portal.insight import changes


@home_page("why")
def why(request: HttpRequest, home: Home) -> dict[str, Any]:
    settled = home.customer.documents.filter(agreement=home.agreement, credit_notes=None)
    settled = settled.filter(kind__in=SETTLEMENTS)
    latest = list(settled.order_by("-period_start").prefetch_related("lines")[:2])
    if len(latest) < 2:
        return {}
    later, earlier = latest
    parts = changes.explain(earlier, later)
    return {
        "both": (earlier, later),
        "parts": parts,
        "difference": sum(part.amount for part in parts),
        "is_uneven": abs(later.period.days - earlier.period.days) > 1,
    }
