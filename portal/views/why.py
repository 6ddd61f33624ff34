from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from billing.invoicing.models.documents import SETTLEMENTS
from portal.homes import Home, home_page
from portal.insight import changes


@home_page("why")
def why(request: HttpRequest, home: Home) -> dict[str, Any]:
    """The settlement that `?number=` names, or else the latest, against the one before it."""
    settled = home.customer.documents.filter(agreement=home.agreement, credit_notes=None)
    settled = settled.filter(kind__in=SETTLEMENTS)
    if (asked := request.GET.get("number", "")).isdecimal():
        settled = settled.filter(
            period_start__lte=get_object_or_404(settled, number=asked).period_start
        )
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
