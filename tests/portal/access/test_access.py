"""Every URL has a declared rule, and is tried by four visitors who must not get in."""

import re

import pytest
import time_machine
from django.contrib import admin
from django.contrib.auth.models import User
from django.forms import ModelChoiceField
from django.test import Client
from django.urls import get_resolver

from billing.invoicing.models import Hold, PendingCorrection, Proposal
from tariffs.common.admin.scoping import within
from tariffs.common.admin.tools import admin_url
from tests.support.busy import keep_busy
from tests.support.logins import customer_user, key_for, staff_user
from tests.support.routes import address, routes

PUBLIC = """
    account_login account_signup choose_login account_logout account_inactive
    account_reset_password account_reset_password_done account_reset_password_from_key
    account_reset_password_from_key_done socialaccount_login_cancelled socialaccount_login_error
    openid_connect_login openid_connect_callback set_language health portal:stop_mails report_move
    prices:index prices:sheet prices:colour prices:logo prices:pdf prices:calculator
    prices:connection api-1:openapi-json api-1:openapi-view api-1:api-root admin:login
"""
ANY_LOGIN = """
    account_change_password account_set_password portal:documents api-1:homes api-1:documents
    portal:notices
"""
OWNER = """
    portal:overview portal:forecast portal:account portal:my_prices portal:use portal:cooling
    portal:why portal:document portal:pdf portal:service portal:mails portal:tokens portal:my_data
    portal:receipt portal:errand api-1:consumption api-1:forecast api-1:pdf portal:logins
    portal:notice portal:owned
"""
METER_SYSTEM = "api-1:readings"
STAFF = """
    staff_code staff_search
    admin:index admin:logout admin:password_change admin:password_change_done
    admin:autocomplete admin:jsi18n admin:view_on_site admin:app_list admin:None
"""
RULES = {"public": PUBLIC, "login": ANY_LOGIN, "owner": OWNER, "meter": METER_SYSTEM}
RULES = {name: rule for rule, names in (RULES | {"staff": STAFF}).items() for name in names.split()}
MODELS = {f"admin:{m._meta.app_label}_{m._meta.model_name}": m for m in admin.site._registry}
SECRETS = ("Hemmelig", "hemmelig@", "Skjultvej")


def rule_of(name):
    model = next((m for start, m in MODELS.items() if name.startswith(f"{start}_")), None)
    if model and model._meta.app_label == "auth":
        return "superuser", model
    if model and hasattr(model, "utility_path"):
        return "own utility", model
    return RULES.get(name), None


def test_every_url_has_a_rule():
    names = {name for name, _route in routes(get_resolver().url_patterns)}

    assert [name for name in names if rule_of(name)[0] is None] == []
    assert set(RULES) <= names


@pytest.fixture
def victim(horsens):
    """No. 101, who has taken over from no. 1, and has had to do with every part of the utility."""
    with time_machine.travel("2024-08-25"):
        horsens.customers({}, {})
        years = (2023, 2024)
        horsens.readings(*((f"M{n}", f"{y}-07-01", y - 2000) for n in (1, 2) for y in years))
        horsens.move("2024-07-01")
        victim = horsens.utility.customers.filter(customer_no=101)
        victim.update(name="Hemmelig", email="hemmelig@varme.example", address="Skjultvej 1")
        horsens.bill("2024-08-20")
        keep_busy(horsens, victim.get())
        yield victim.get()


@pytest.mark.parametrize(
    "visitor", ["anonymous", "customer", "former tenant", "staff", "owner", "former agent"]
)
def test_nobody_else_gets_in(horsens, town, victim, visitor):
    """The owner may learn the tenant's name, and the former agent is another's payer now."""
    secrets = SECRETS[1:] if visitor == "owner" else SECRETS
    if visitor == "owner":
        horsens.utility.properties.update(owner=horsens.customer(2))
        victim.agreements.update(copy_to_owner=True)
    if visitor == "former agent":
        agent = horsens.customer(2)
        horsens.utility.customers.filter(pk=victim.pk).update(payer=agent, administrator=agent)
        # A run clears these, and their pages need a row.
        rows = [row for model in (Hold, Proposal, PendingCorrection) for row in model.objects.all()]
        with time_machine.travel("2024-10-20"):
            horsens.bill("2024-10-20")
        for row in rows:
            row.save()
        assert victim.documents.first().content.recipient.number == "2"
        horsens.utility.customers.update(payer=None, administrator=None)
        horsens.utility.customers.filter(customer_no=1).update(payer=agent, administrator=agent)
    client, headers = Client(), {}
    home, owner = victim.agreements.get().pk, victim.accesses.get().user
    values = {"slug": "horsens", "utility": "horsens", "home_id": home, "kind": "details"}
    values |= {"number": victim.documents.first().number, "app_label": "supply"}
    values["pk"] = victim.requests.get().pk
    if visitor != "anonymous":
        number = {"former tenant": 1, "staff": None}.get(visitor, 2)
        user = (
            customer_user(horsens, number) if number else staff_user(town("naestved", "2025-01-01"))
        )
        headers = key_for(user)
    own_client = Client(headers=key_for(owner))
    own_client.force_login(owner)

    for name, route in routes(get_resolver().url_patterns):
        rule, model = rule_of(name)
        row = owner if rule == "superuser" else None
        if rule == "own utility":
            row = within(model.objects.all(), [horsens.utility.pk]).last()
            assert row, f"{name} needs a row to try"
        if name == "portal:notice":
            row = victim.notices.get()
        given = values | dict.fromkeys(("pk", "object_id", "id"), row.pk) if row else values
        url = address(route, given)
        url += f"?home={home}" if rule == "owner" else ""
        if rule == "owner":
            assert own_client.get(url).status_code == 200, url
        for send in (client.get, client.post):
            if visitor != "anonymous" and "_auth_user_id" not in client.session:
                client.force_login(user)
            response = send(url, headers=headers)
            body = response.getvalue().decode(errors="replace")
            assert not any(secret in body for secret in secrets), url
            may_open = {"public"} | ({"login"} if visitor != "anonymous" else set())
            if visitor == "staff":
                may_open |= {"staff"} if "<" in route else {"staff", "own utility"}
            if rule not in may_open:
                assert response.status_code in (302, 401, 403, 404, 405), url

    if visitor == "staff":
        query = "app_label=supply&model_name=agreement&field_name=customer&term="
        assert client.get(f"/admin/autocomplete/?{query}").json()["results"] == []


def everything():
    return {model: list(model._base_manager.order_by("pk").values()) for model in MODELS.values()}


def try_every_action(client, town):
    """On all of the utility's rows. Yields what comes back."""
    for model in filter(lambda model: hasattr(model, "utility_path"), MODELS.values()):
        rows = list(within(model.objects.all(), [town.utility.pk]).values_list("pk", flat=True))
        for action in (*(admin.site.get_model_admin(model).actions or ()), "delete_selected"):
            sent = {"action": action, "_selected_action": rows, "post": "yes"}
            yield client.post(admin_url(model, "changelist"), sent).getvalue().decode()


def admin_pages(town):
    """Each page of each model, for the utility's last row."""
    for name, route in routes(get_resolver().url_patterns):
        rule, model = rule_of(name)
        if rule == "own utility":
            row = within(model.objects.all(), [town.utility.pk]).last()
            yield re.sub(r"<[^>]*>", str(row.pk), route)


def test_no_action_reaches_another_utilitys_rows(client, horsens, town, victim):
    client.force_login(staff_user(town("naestved", "2025-01-01")))
    before, answers = everything(), list(try_every_action(client, horsens))

    assert len(answers) > 30
    assert not any(secret in body for body in answers for secret in (*SECRETS, "payment_id"))
    assert everything() == before


def test_an_auditor_reads_and_changes_nothing(client, horsens, victim):
    auditor = User.objects.create_user("staff", is_staff=True)
    auditor.roles.create(utility=horsens.utility, kind="auditor")
    client.force_login(auditor)
    before = everything()
    opened = [client.get(url).status_code for url in admin_pages(horsens)]
    for url in admin_pages(horsens):
        client.post(url, {"post": "yes", "reason": "x", "note": "x", "answer": "x", "newest": 99})

    assert any("payment_id" in body for body in list(try_every_action(client, horsens)))
    assert opened.count(200) > 90
    assert everything() == before


def choices_on(response):
    """Every row that the page's forms would take, also those that are searched for."""
    page = response.context or {}
    forms = [page["form"]] if page.get("form") else []
    forms += [page["adminform"].form] if "adminform" in page else []
    if "inline_admin_formsets" in page:
        forms += (inline.formset.empty_form for inline in page["inline_admin_formsets"])
    for form in forms:
        for field in form.fields.values():
            if isinstance(field, ModelChoiceField) and not field.widget.is_hidden:
                yield field.queryset


def test_no_form_takes_another_utilitys_rows(client, horsens, town, victim):
    other = town("kjellerup", "2024-01-01")
    other.customers({})
    other.readings(("M1", "2024-01-01", 1))
    client.force_login(staff_user(horsens))
    foreign = f"?utility={other.utility.pk}&customer={other.utility.customers.get().pk}"
    offered = set()
    for url in admin_pages(horsens):
        for query in ("", foreign) if url.endswith("/add/") else ("",):
            for rows in choices_on(client.get(url + query)):
                if hasattr(rows.model, "utility_path"):
                    assert not within(rows, [other.utility.pk]), url
                    offered.add(rows.model.__name__)

    assert offered >= {
        "Utility",
        "Customer",
        "Property",
        "Meter",
        "Category",
        "Option",
        "Agreement",
    }
