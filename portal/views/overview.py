from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from portal.accounts import customers_of
from portal.dues import dues, rates_to_come

LATEST = 4


@login_required
@never_cache
def overview(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    accounts = [
        {
            "customer": customer,
            "agreements": customer.agreements.select_related("property"),
            "dues": dues(customer, today),
            "rates": rates_to_come(customer, today),
            "documents": customer.documents.select_related("utility")[:LATEST],
        }
        for customer in customers_of(request)
    ]
    return render(request, "portal/overview.html", {"accounts": accounts, "today": today})
