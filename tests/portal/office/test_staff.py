import time

import pytest
from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, hotp_value
from django.contrib.auth.models import Permission, User
from django.utils import timezone

from billing.invoicing.delivery.mail import queue_documents
from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.delivery.printing import make_print_file
from billing.invoicing.models import Document, Run
from billing.supply.models import Customer
from portal.demo import PASSWORD as DEMO_PASSWORD
from portal.models import Role
from tariffs.common.admin.tools import admin_url
from tariffs.common.figures import in_fours
from tariffs.models import TariffVersion, Utility
from tests.support.forms import errors, submit, words
from tests.support.logins import PASSWORD, staff_user
from tests.support.town import manage, refused, text_of

CODE = "/accounts/code/"


def with_roles(*roles):
    user = User.objects.create_user("anna", "anna@varme.example", PASSWORD, is_staff=True)
    for town, kind in roles:
        user.roles.create(utility=town.utility, kind=kind)
    return user


@pytest.mark.parametrize(
    ("kind", "allowed"),
    [
        ("auditor", ["look"]),
        ("service", ["look", "register"]),
        ("billing", ["look", "register", "bill"]),
        ("tariffs", ["look", "price"]),
    ],
)
def test_what_each_role_may_do(client, hjordkaer, kind, allowed):
    user = with_roles((hjordkaer, kind))
    client.force_login(user)
    pages = {
        "look": admin_url(Customer, "changelist"),
        "register": admin_url(Customer, "add"),
        "bill": admin_url(Run, "start"),
        "price": admin_url(TariffVersion, "add"),
        "found": admin_url(Utility, "load"),
        "promote": admin_url(user),
    }

    assert client.get("/admin/").status_code == 200
    assert [act for act, url in pages.items() if client.get(url).status_code == 200] == allowed


@pytest.mark.parametrize(("kind", "gets_it"), [("auditor", False), ("service", True)])
def test_only_those_who_post_bills_see_the_customers_code(client, hjordkaer, kind, gets_it):
    hjordkaer.utility.customers.update(wants_paper=True)
    queue_documents(hjordkaer.utility, timezone.now())
    printed, document = make_print_file(hjordkaer.utility), hjordkaer.document("aconto")
    code = words(in_fours(document.customer.activation_code))
    client.force_login(with_roles((hjordkaer, kind)))
    text = text_of(client.get(admin_url(document, "pdf")).getvalue())

    assert "3.698,75" in text and (code in text) == gets_it
    assert code in text_of(pdf_of(document))
    assert client.get(admin_url(printed, "pdf")).status_code == (200 if gets_it else 403)
    for model, field in ((Customer, "activation_code"), (Document, "data__activation_code")):
        spelling = {f"{field}__startswith": code[0]}
        assert client.get(admin_url(model, "changelist"), spelling).status_code == 400


def test_a_role_holds_only_at_its_utility(client, hjordkaer, horsens):
    horsens.customers({})
    client.force_login(with_roles((hjordkaer, Role.Kind.BILLING), (horsens, Role.Kind.AUDITOR)))
    page = admin_url(horsens.utility.customers.get())
    assert client.post(page, {"name": "Rettet"}).url == "/admin/"
    assert "?work_at=horsens" in client.get("/admin/").text

    client.get("/admin/?work_at=horsens")
    assert client.get(page).status_code == 200
    assert client.post(page, {"name": "Rettet"}).status_code == 403


def test_not_even_every_permission_lets_staff_give_themselves_more(client, horsens):
    user = staff_user(horsens)
    user.user_permissions.set(Permission.objects.all())
    client.force_login(user)

    assert client.post(admin_url(user), {"is_superuser": "on"}).status_code == 403
    assert client.get("/admin/auth/group/add/").status_code == 403


def test_a_superuser_makes_a_login_and_gives_it_a_role(client, horsens):
    client.force_login(User.objects.create_superuser("staff"))
    login = {"username": "anna", "password1": PASSWORD, "password2": PASSWORD}
    role = {"roles-0-utility": horsens.utility.pk, "roles-0-kind": "billing"}
    assert not errors(submit(client, admin_url(User, "add"), login | role))

    assert User.objects.get(roles__kind="billing").is_staff


@pytest.mark.parametrize("door", ["/admin/login/", "/accounts/login/"])
def test_outside_the_demo_a_password_is_not_enough(client, horsens, door):
    Utility.objects.update(is_demo=False)
    with_roles((horsens, "billing"))

    def log_in():
        client.logout()
        client.post(door, {"username": "anna", "login": "anna@varme.example", "password": PASSWORD})
        assert client.get(admin_url(Customer, "changelist")).url == CODE
        return client.get(CODE)

    secret = log_in().context["form"].secret
    code = {"code": format_hotp_value(hotp_value(secret, int(time.time()) // 30))}
    assert client.post(CODE, code).url == "/admin/"
    assert client.get("/admin/").status_code == 200

    assert secret not in log_in().text
    assert errors(client.post(CODE, {"code": "x"}))["code"]
    assert client.post(CODE, code).url == "/admin/"
    log_in()
    assert errors(client.post(CODE, code))["code"], "a code works once"

    manage("reset_totp", "anna")
    page = log_in()
    assert "QR" in page.text

    anna = User.objects.get()
    TOTP.activate(anna, page.context["form"].secret)
    client.force_login(User.objects.create_superuser("staff"))
    submit(client, admin_url(anna, "reset_totp"))
    assert "QR" in log_in().text


def test_the_demos_password_opens_no_real_utility(client, horsens):
    Utility.objects.update(is_demo=False)
    assert "without utilities" in refused("build_demo")
    client.force_login(User.objects.create_superuser("personale", password=DEMO_PASSWORD))

    assert client.get("/admin/", follow=True).status_code == 403


def test_guesses_are_counted_by_the_address_that_the_proxy_saw(client, db, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1

    def guess(n, seen):
        headers = {"x-forwarded-for": f"198.51.100.{n}, {seen}"}
        return client.post("/admin/login/", {"username": n}, headers=headers).status_code

    assert [guess(n, "192.0.2.1") for n in range(31)] == [200] * 30 + [429]
    assert guess(32, "192.0.2.2") == 200
