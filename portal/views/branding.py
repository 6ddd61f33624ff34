"""Whose name, logo and colour a page has, when it is not about one home."""

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal.homes import homes_of
from tariffs.models import Utility


def default_utility(request: HttpRequest) -> dict[str, object]:
    """The installation's only utility, or else the login's first. A view can name another."""

    def find() -> Utility | None:
        if len(some := Utility.objects.all()[:2]) == 1:
            return some[0]
        user = getattr(request, "user", None)
        return next((home.utility for home in homes_of(user and user.pk)), None)

    return {"utility": SimpleLazyObject(find)}
