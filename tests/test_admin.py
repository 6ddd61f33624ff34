"""The register in the admin, as staff of one utility use it."""

from decimal import Decimal

import pytest
from django.contrib import admin

from billing.invoicing.models import Run
from billing.metering.models import Meter, Reading
from billing.supply.models import Agreement, Customer, Property
from tariffs.common.admin.scoping import within
from tariffs.common.admin.tools import admin_url
from tests.support.forms import errors, submit, words
from tests.support.logins import customer_user, staff_user

SCOPED = [model for model in admin.site._registry if hasattr(model, "utility_path")]


@pytest.fixture
def staff(client, settled):
    client.force_login(staff_user(settled))
    return client


def test_staff_open_their_own_rows_and_no_others(staff, settled, town):
    other = town("kjellerup", "2024-01-01")
    other.customers({"name": "Fremmed Kunde"}, {"name": "Fremmed Kunde", "budget_mwh": ""})
    other.readings(("M1", "2024-01-01", 1))
    other.bill("2024-01-20", check=False)
    customer_user(other)
    opened = 0
    for model in SCOPED:
        pages = [f"{admin_url(model, 'changelist')}{query}" for query in ("", "?q=1", "?q=Fremmed")]
        pages += map(admin_url, within(model.objects.all(), [settled.utility.pk])[:1])
        for url in pages:
            response = staff.get(url, follow=True)
            opened += 1
            assert response.status_code == 200, url
            assert "Kjellerup" not in response.text, url
            assert "Fremmed Kunde" not in response.text, url
        for row in within(model.objects.all(), [other.utility.pk])[:1]:
            assert staff.get(admin_url(row)).url == "/admin/"
    assert opened > 50


def test_a_house_is_entered_by_hand_and_billed(staff, settled, django_capture_on_commit_callbacks):
    address = {"address": "Nyvej 1", "postcode": "9999", "city": "Prøveby"}
    category = settled.utility.categories.get(code="residential").pk
    submit(staff, admin_url(Customer, "add"), {"customer_no": "7", "name": "Ny", **address})
    submit(
        staff,
        admin_url(Property, "add"),
        {"property_no": "P7", "category": category, "area_m2": "130,0", **address},
    )
    site, customer = Property.objects.get(property_no="P7"), Customer.objects.get(customer_no="7")
    submit(staff, admin_url(Meter, "add"), {"property": site.pk, "meter_no": "M7"})
    terms = {"moved_in": "01.07.2024", "budget_mwh": "18,1"}
    submit(
        staff, admin_url(Agreement, "add"), {"customer": customer.pk, "property": site.pk, **terms}
    )
    with django_capture_on_commit_callbacks(execute=True):
        submit(staff, admin_url(Run, "start"), {"day": "21.08.2024"})

    assert settled.document("aconto", 7).total == Decimal("4172.40")


def test_what_the_database_would_refuse_is_refused_in_the_form(staff):
    site, (first, second) = Property.objects.get(property_no="P1"), Customer.objects.all()
    twin = {"customer_no": "1", "name": "x", "address": "x", "postcode": "1", "city": "x"}
    overlap = {"customer": second.pk, "property": site.pk, "moved_in": "2024-01-01"}
    reading = {"meter": site.meters.get().pk, "day": "2024-08-01", "energy": "117"}

    assert "eksisterer allerede" in errors(submit(staff, admin_url(Customer, "add"), twin))[""]
    assert str(first) in errors(submit(staff, admin_url(Agreement, "add"), overlap))[""]
    assert "falder" in errors(submit(staff, admin_url(Reading, "add"), reading))["energy"]
    assert "to måder" in errors(submit(staff, admin_url(site), {"area_m2": "1.234"}))["area_m2"]


def test_history_keeps_the_old_and_the_new_value(staff):
    site = Property.objects.get(property_no="P1")
    submit(staff, admin_url(site), {"area_m2": "131,5"})

    assert "Boligareal, m²: 130 → 131,5." in words(staff.get(admin_url(site, "history")))
