"""What stands before the admin: a limit on guesses, and a code from an authenticator app."""

from base64 import b64encode
from collections.abc import Callable
from typing import Any

from allauth.core import ratelimit
from allauth.mfa.adapter import get_adapter
from allauth.mfa.base.forms import ReauthenticateForm
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.totp.internal.auth import TOTP
from django.contrib.admin.views.decorators import staff_member_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from portal.demo import PASSWORD as DEMO_PASSWORD
from portal.office.roles import choose_workplace
from tariffs.common.inputs import posted
from tariffs.models import Utility

PASSED = "gave_totp_code"
View = Callable[[HttpRequest], HttpResponse]


def _is_demo() -> bool:
    return set(Utility.objects.values_list("is_demo", flat=True)) == {True}


def staff_gate(get_response: View) -> View:
    """A middleware, so that it holds however the user came to be logged in."""

    def middleware(request: HttpRequest) -> HttpResponse:
        user: Any = request.user
        if not request.path.startswith(reverse("admin:index")):
            return get_response(request)
        if request.method == "POST" and request.path == reverse("admin:login"):
            name = request.POST.get("username", "").strip().lower() or "-"
            if not ratelimit.consume(request, action="staff_login", key=name):
                return render(request, "429.html", status=429)
        elif user.is_staff:
            if not request.session.get(PASSED) and (
                user.authenticator_set.exists() or not _is_demo()
            ):
                return redirect("staff_code")
            choose_workplace(request)
        return get_response(request)

    return middleware


@staff_member_required
@never_cache
def ask_for_code(request: HttpRequest) -> HttpResponse:
    """The first time, it also sets up the app."""
    user: Any = request.user
    is_new = not user.authenticator_set.exists()
    if is_new and user.check_password(DEMO_PASSWORD):
        raise PermissionDenied  # Anybody could tie their own app to a login with this password.
    form = (ActivateTOTPForm if is_new else ReauthenticateForm)(posted(request), user=user)
    form.fields["code"].label = _("Code")
    form.fields["code"].widget.attrs |= {"placeholder": "", "inputmode": "numeric"}
    if form.is_valid():
        if is_new:
            TOTP.activate(user, form.secret)
        request.session.cycle_key()
        request.session[PASSED] = True
        return redirect("admin:index")
    values = {"form": form}
    if is_new:
        svg = get_adapter().build_totp_svg(get_adapter().build_totp_url(user, form.secret))
        values["qr_code"] = b64encode(svg.encode()).decode()
    return render(request, "office/code.html", values)
