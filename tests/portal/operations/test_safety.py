import logging
import os
import subprocess
import sys
from datetime import timedelta
from io import BytesIO

import pytest
from django.utils import timezone
from openpyxl import load_workbook

from billing.invoicing.delivery.mail import written
from billing.invoicing.delivery.pdfs import pdf_of
from billing.invoicing.schedule import note_heartbeat
from billing.ledger.models import Entry
from config.logs import Impersonal
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.logins import customer_user, staff_user
from tests.support.processes import free_port
from tests.support.town import text_of


def test_production_settings_pass_the_deployment_check(tmp_path):
    env = os.environ | {"SITE_URL": "https://varme.example", "DATA_DIR": str(tmp_path)}
    env["DJANGO_SETTINGS_MODULE"] = "config.settings"
    del env["DJANGO_ALLOW_ASYNC_UNSAFE"]
    command = [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"]

    assert "no issues" in subprocess.check_output(command, env=env, text=True)


def test_pages_may_load_nothing_from_elsewhere(client, db):
    for url in ("/accounts/login/", "/admin/login/"):
        assert "default-src 'self'" in client.get(url)["Content-Security-Policy"]


def test_a_stored_pdf_has_no_public_address(client, hjordkaer):
    document = hjordkaer.document("aconto")
    pdf_of(document)
    for folder in ("", "/static", "/media", "/files"):
        url = f"{folder}/documents/{document.utility_id}/0/{document.number}.pdf"
        assert client.get(url, follow=True).status_code == 404


def test_an_odd_name_stays_text(client, horsens):
    name = "=1+1<b>fed</b>\nBcc: x@varme.example"
    horsens.customers({})
    horsens.utility.customers.update(name=name)
    horsens.bill("2023-08-20")
    document = horsens.document("aconto")

    assert "=1+1<b>fed</b>" in text_of(pdf_of(document))
    assert "\n" not in written(document.customer, "details", {})[0]
    client.force_login(customer_user(horsens))
    pages = [client.get("/").text]
    client.force_login(staff_user(horsens))
    pages += (client.get(admin_url(row)).text for row in (document, document.customer))
    assert all("&lt;b&gt;fed" in page and "<b>fed" not in page for page in pages)
    query = "?export=1&first_day=2023-07-01&last_day=2023-12-31"
    book = load_workbook(BytesIO(client.get(admin_url(Entry, "books") + query).getvalue()))
    cells = [cell for sheet in book for row in sheet for cell in row if "=1+1" in str(cell.value)]
    assert cells and {cell.data_type for cell in cells} == {"s"}


def test_the_log_leaves_out_what_an_exception_quotes():
    name = "Prøve Kunde"
    with pytest.raises(KeyError) as caught:
        raise KeyError(name)
    trouble = (caught.type, caught.value, caught.tb)
    record = logging.makeLogRecord({"name": "celery", "msg": name, "exc_info": trouble})

    assert "KeyError" in Impersonal().format(record)
    assert name not in Impersonal().format(record)


def test_health_tells_what_is_down(client, horsens, settings):
    assert client.get("/health/").status_code == 200

    Utility.objects.update(is_demo=False, is_scheduled=True)
    note_heartbeat(timezone.now() - timedelta(hours=26))
    stale = client.get("/health/")
    assert (stale.status_code, stale.json()["last_beat_seconds"] // 3600) == (503, 26)

    note_heartbeat(timezone.now())
    assert client.get("/health/").status_code == 200
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}"
    assert client.get("/health/").json()["broker"] == "down"
