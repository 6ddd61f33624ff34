import os
import shutil
from contextlib import contextmanager

import pytest
import time_machine
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_logged_in
from django.core.cache import cache
from django.db import connection
from django.dispatch import receiver
from django.test import TransactionTestCase
from django.utils import translation
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from portal.office.gate import PASSED
from tariffs.common import guards
from tests.support.installations import Installation
from tests.support.logins import staff_user
from tests.support.processes import MailServer, Stack
from tests.support.town import Town

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _flush_past_the_guards():
    """Emptying the tables between tests is what the guards refuse. The flush puts them back."""
    flush = TransactionTestCase._fixture_teardown

    def lift_and_flush(self):
        guards.remove(connection)
        flush(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", lift_and_flush)
        yield


@pytest.fixture(autouse=True)
def _fresh_process_state(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.DMI_URL = ""  # No test asks the real one.
    cache.clear()
    translation.activate("da")


@receiver(user_logged_in)
def _past_the_code(request, user, **_kwargs):
    """The tests of the second factor use a login of another name."""
    if user.username == "staff":
        request.session[PASSED] = True


@pytest.fixture
def town(db, tmp_path):
    """Makes a demo utility, to be run through the commands as a user would."""
    return lambda *args, **kwargs: Town(tmp_path, *args, **kwargs)


@pytest.fixture
def horsens(town):
    return town("horsens", "2023-07-01")


@pytest.fixture
def settled(horsens):
    """Two houses in Horsens, billed through 2023/24. No. 1 is the standard house."""
    horsens.customers({}, {"area_m2": 160})
    horsens.readings(("M1", "2023-07-01", 100), ("M1", "2024-07-01", "118.1"))
    horsens.readings(("M2", "2023-07-01", 50), ("M2", "2024-07-01", 70))
    for month in ("2023-08", "2023-10", "2024-01", "2024-04", "2024-07", "2024-08"):
        horsens.bill(f"{month}-20")
    return horsens


@pytest.fixture
def office(client, db):
    """`with office(town, day) as client`: staff's browser on that day."""

    @contextmanager
    def on(town, day):
        user = User.objects.filter(username="staff").first() or staff_user(town)
        with time_machine.travel(f"{day} 12:00"):
            client.force_login(user)
            yield client

    return on


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Chromium is not installed"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )


@pytest.fixture
def page(browser, live_server):
    """A page on the live server. An error in the console fails the test."""
    context = browser.new_context(base_url=live_server.url, timezone_id="Europe/Copenhagen")
    context.set_default_timeout(30_000)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.errors = errors
    yield page
    context.close()
    assert errors == []


@pytest.fixture
def stack(transactional_db, tmp_path):
    stack = Stack(tmp_path)
    yield stack
    stack.close()


@pytest.fixture
def elsewhere(transactional_db, tmp_path):
    """An installation that has nothing yet."""
    installation = Installation(tmp_path)
    yield installation
    installation.close()


@pytest.fixture
def mail_server(settings):
    """Set up for the product to use, but not started."""
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = (
        "127.0.0.1",
        server.port,
        False,
    )
    yield server
    server.stop()


@pytest.fixture
def hjordkaer(town):
    """Two standard houses, each billed a first rate of 3,698.75, due on 1 February 2025."""
    hjordkaer = town("hjordkaer", "2025-01-01")
    hjordkaer.customers({}, {})
    hjordkaer.bill("2025-01-15")
    return hjordkaer
