"""Who can see a customer's pages, and removing one of them."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from portal.access.accounts import gets_the_bills, withdraw_access
from portal.homes import Home, home_page
from portal.service.password import PasswordForm
from tariffs.common.inputs import posted


@home_page("logins", own_only=True)
def logins(request: HttpRequest, home: Home) -> Any:
    """`?remove=` names the access that the customer is asked about."""
    accesses = home.customer.accesses.select_related("user")
    others = {str(access.pk): access for access in accesses if access.user_id != request.user.pk}
    if (chosen := others.get(request.GET.get("remove", ""))) is None:
        return {"accesses": accesses}
    form = PasswordForm(posted(request), request)
    if not form.is_valid():
        return {"chosen": chosen, "form": form, "gets_the_bills": gets_the_bills(chosen)}
    withdraw_access(accesses.filter(pk=chosen.pk), tell=True)
    messages.success(request, _("The access is removed, and codes on earlier bills work no more."))
    return home.go_to("logins")
