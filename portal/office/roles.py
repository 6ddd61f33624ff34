"""What each ready role may do, and at which utilities a member of staff is working."""

from fnmatch import fnmatch
from typing import Any

from django.contrib.auth.backends import BaseBackend
from django.http import HttpRequest

from portal.models import Role
from tariffs.common.admin.scoping import WORKING_AT
from tariffs.models import Utility

BILLING_APPS = ("supply", "metering", "ledger", "invoicing", "imports", "payments", "arrears")
APPS = ("tariffs", *BILLING_APPS, "portal")
READING = tuple(f"{app}.view_*" for app in APPS)
ALLOWED: dict[str, tuple[str, ...]] = {
    Role.Kind.AUDITOR: READING,
    Role.Kind.SERVICE: (
        *READING,
        *(f"{app}.{act}_*" for app in ("supply", "metering") for act in ("add", "change")),
        *(
            "imports.*",
            *("metering.delete_lot", "metering.delete_sampling"),
            "portal.*_access",
            "portal.*_note",
            "portal.change_request",
            "invoicing.change_letter",
        ),
        *("invoicing.add_offer", "invoicing.add_budget"),
        *("arrears.*_dispute", "arrears.*_paymentplan"),
    ),
    Role.Kind.BILLING: (
        *READING,
        *(f"{app}.*" for app in (*BILLING_APPS, "portal")),
        "tariffs.change_utility",
        "tariffs.*_calendar",
        "tariffs.delete_calendarrate",
    ),
    # The what-if of a draft lists the customers that it changes most for.
    Role.Kind.TARIFFS: ("tariffs.*", "supply.view_customer"),
}
NEVER = ("tariffs.add_utility", "tariffs.delete_utility")


def choose_workplace(request: HttpRequest) -> None:
    """Django's permissions know no utilities. So the user gets the roles held at one chosen
    utility, and sees only the utilities at which they hold at least those."""
    user: Any = request.user
    held: dict[Utility, set[str]] = {utility: set() for utility in user.utilities.all()}
    for role in user.roles.select_related("utility"):
        held.setdefault(role.utility, set()).add(role.kind)
    if "work_at" in request.GET:
        request.session["work_at"] = request.GET["work_at"]
    chosen = next((u for u in held if u.slug == request.session.get("work_at")), None)
    user.working_as = held[chosen] if chosen else next(iter(held.values()), set())
    request.META[WORKING_AT] = [u.pk for u, kinds in held.items() if kinds >= user.working_as]
    user.other_workplaces = [u for u, kinds in held.items() if kinds != user.working_as]


class RoleBackend(BaseBackend):
    def _patterns(self, user: Any) -> list[str]:
        return [pattern for kind in getattr(user, "working_as", ()) for pattern in ALLOWED[kind]]

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return perm not in NEVER and any(fnmatch(perm, p) for p in self._patterns(user_obj))

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return any(pattern.startswith(f"{app_label}.") for pattern in self._patterns(user_obj))
