from allauth.account import views as accounts
from allauth.socialaccount import views as broker
from django.contrib import admin
from django.contrib.auth.decorators import login_required
from django.urls import include, path, re_path
from django.views.generic import TemplateView
from django.views.i18n import set_language

from portal.access import broker as oidc
from portal.api.routes import api
from portal.office.admin.search import search_page
from portal.office.gate import ask_for_code
from portal.operations.health import health
from portal.views import activation
from portal.views.move_report import report_move

# A login through a broker gets no password, since that would stand in for a fresh login.
no_password = login_required(TemplateView.as_view(template_name="access/no_password.html"))

# Only the pages of allauth that the portal uses and styles.
account_urls = [
    path("login/", accounts.login, name="account_login"),
    path("activate/", activation.activate, name="account_signup"),
    path("activate/login/", activation.choose_login, name="choose_login"),
    path("broker/cancelled/", broker.login_cancelled, name="socialaccount_login_cancelled"),
    path("broker/error/", broker.login_error, name="socialaccount_login_error"),
    path("oidc/<provider_id>/login/", oidc.login, name="openid_connect_login"),
    path("oidc/<provider_id>/login/callback/", oidc.callback, name="openid_connect_callback"),
    path("logout/", oidc.logout, name="account_logout"),
    path("inactive/", accounts.account_inactive, name="account_inactive"),
    path("password/change/", accounts.password_change, name="account_change_password"),
    path("password/set/", no_password, name="account_set_password"),
    path("password/reset/", accounts.password_reset, name="account_reset_password"),
    path("password/reset/done/", accounts.password_reset_done, name="account_reset_password_done"),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        accounts.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path(
        "password/reset/key/done/",
        accounts.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
]

urlpatterns = [
    path("", include("portal.urls")),
    path("move/", report_move, name="report_move"),
    path("prices/", include("portal.prices.urls")),
    path("accounts/", include(account_urls)),
    path("api/v1/", api.urls),
    path("health/", health, name="health"),
    path("accounts/code/", ask_for_code, name="staff_code"),
    path("admin/search/", admin.site.admin_view(search_page), name="staff_search"),
    path("admin/", admin.site.urls),
    path("language/", set_language, name="set_language"),
]
