import re
from urllib.parse import urlsplit

import requests
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.models import User
from django.test import Client

from billing.invoicing.delivery.pdfs import pdf_response
from portal.models import Access
from tariffs.common.admin.tools import admin_url
from tariffs.common.figures import in_fours
from tests.support.forms import errors, submit, words
from tests.support.logins import broker, customer_user, key_for, staff_user
from tests.support.town import text_of

ACTIVATE = "/accounts/activate/"


def code_of(town, number=1):
    customer = town.utility.customers.get(customer_no=number)
    return {"customer_no": number, "code": in_fours(customer.activation_code).lower()}


def test_the_code_on_the_bill_works_once(client, hjordkaer):
    code = code_of(hjordkaer)
    assert words(code["code"].upper()) in text_of(
        pdf_response(hjordkaer.document("aconto")).getvalue()
    )
    assert "passer ikke" in errors(submit(client, ACTIVATE, code | {"customer_no": 2}))[""]

    submit(client, ACTIVATE, code)
    assert errors(submit(client, f"{ACTIVATE}login/", {"password": "123"}))["password"]
    submit(client, f"{ACTIVATE}login/", {"password": "tre små fisk"})
    assert "Prøve Kunde 1" in client.get("/").text
    assert "passer ikke" in errors(submit(Client(), ACTIVATE, code))[""]


def test_guessing_is_stopped(client, hjordkaer):
    for n in range(10):
        guess = {"customer_no": "0" * n + "1", "code": n}
        assert client.post(ACTIVATE, guess, REMOTE_ADDR=f"192.0.2.{n}").status_code == 200

    assert client.post(ACTIVATE, code_of(hjordkaer)).status_code == 429


def test_one_login_holds_homes_at_two_utilities(client, hjordkaer, horsens):
    horsens.customers({"address": "Sommervej 3"})
    client.force_login(customer_user(hjordkaer))
    submit(client, ACTIVATE, code_of(horsens))
    agreement = horsens.utility.customers.get().agreements.get()

    assert "Sommervej 3" in words(client.get("/"))
    assert f"Overblik · {horsens.utility.name}" in words(client.get(f"/?home={agreement.pk}"))


def test_staff_give_no_customer_to_a_login_until_its_mailbox_is_proved(
    client, hjordkaer, horsens, mailoutbox
):
    horsens.customers({})
    submit(client, ACTIVATE, code_of(hjordkaer))
    submit(client, f"{ACTIVATE}login/", {"email": "a@varme.example", "password": "tre små fisk"})
    key, staff = key_for(User.objects.get()), Client()
    staff.force_login(staff_user(horsens))
    grant = {"customer": horsens.utility.customers.get().pk, "email": "A@varme.example"}

    assert "ny kode" in errors(submit(staff, admin_url(Access, "add"), grant))["email"]
    assert "Prøve Kunde 1" in client.get("/").text, "another utility's staff change nothing"

    owner = Client()
    owner.post("/accounts/password/reset/", {"email": "a@varme.example"})
    form = owner.get(re.search(r"http\S+", mailoutbox[0].body)[0]).url
    owner.post(form, {"password1": "fire store sild", "password2": "fire store sild"})
    assert not errors(submit(staff, admin_url(Access, "add"), grant))
    assert Access.objects.filter(user__email="a@varme.example").count() == 2
    assert client.get("/").status_code == 302
    assert client.get("/api/v1/homes", headers=key).status_code == 401


def test_a_brokers_login_gets_its_home_by_the_code(client, hjordkaer, settings):
    with broker(settings):

        def log_in(query=""):
            there = client.post(f"/accounts/oidc/broker/login/{query}").url
            back = urlsplit(requests.post(there, {"sub": "person"}, allow_redirects=False).next.url)
            return client.get(f"{back.path}?{back.query}", follow=True)

        assert "Log ind med MitID" in client.get("/accounts/login/").text
        assert log_in().request["PATH_INFO"] == ACTIVATE
        submit(client, ACTIVATE, code_of(hjordkaer))
        client.force_login(customer_user(hjordkaer, 2))
        assert "Prøve Kunde 1" in log_in("?process=connect").text

    password = {"password1": "tre små fisk", "password2": "tre små fisk"}
    assert client.post("/accounts/password/set/", password).status_code == 405
    assert "ingen adgangskode" in words(client.get("/accounts/password/change/", follow=True))
    assert SocialAccount.objects.get().extra_data == {}
