"""The page that checks the books. For a large town that is done in the background."""

from datetime import date

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.admin.documents import VIEW, DocumentAdmin
from billing.invoicing.kept import LARGE, Figure
from billing.invoicing.verification import contradictions, verify_books
from tariffs.common.admin import ScopedAdmin, tool, utilities_of
from tariffs.models import Utility

TITLE = _("Check the books")


def _check(utility: Utility, day: date) -> tuple[list[str], list[str]]:
    own = Utility.objects.filter(pk=utility.pk)
    return list(verify_books(own)), list(contradictions(day, own))


CHECK = Figure("books", _check, from_homes=LARGE)


@DocumentAdmin.add_tool
@tool(TITLE, permission=VIEW, on_list=True)
def verify(self: ScopedAdmin, request: HttpRequest) -> HttpResponseBase:
    today, utilities = timezone.localdate(), list(utilities_of(request))
    if request.method == "POST":
        for utility in utilities:
            CHECK.forget(utility, today)
        return redirect(request.path)
    checked = [found for u in utilities if (found := CHECK.get_if_ready(u, today))]
    if len(checked) < len(utilities):
        return self.working(request, TITLE)
    faults = list(dict.fromkeys(fault for found in checked for fault in found.value[0]))
    return self.page(
        request,
        TITLE,
        intro=_("These faults were found:") if faults else _("The books are in order."),
        warnings=faults,
        notes=[note for found in checked for note in found.value[1]],
        kept_at=min((found.at for found in checked if found.at), default=None),
        template="admin/invoicing/verify.html",
    )
