"""A large file is worked on off the request, once, whatever becomes of its worker."""

import threading
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from billing.imports import dispatch, uploads
from billing.imports.importing import IMPORTERS
from billing.imports.models import Upload
from billing.supply.models import Customer
from tests.support.forms import words
from tests.support.logins import log_in, staff_user
from tests.support.processes import wait_for
from tests.support.uploads import customer_file, press_import, upload

pytestmark = pytest.mark.django_db(transaction=True)


def join_threads():
    for thread in threading.enumerate():
        if thread.name.startswith("upload-"):
            thread.join()


@pytest.fixture(autouse=True)
def _every_file_is_large(monkeypatch):
    monkeypatch.setattr(dispatch, "SMALL_BYTES", 0)
    yield
    join_threads()


@pytest.fixture
def after_rows(monkeypatch):
    """A list of what to do when the customers are written, but not yet committed."""
    steps, importer = [], IMPORTERS["customers"]

    def run(job):
        importer.run(job)
        for step in steps:
            step()

    monkeypatch.setitem(IMPORTERS, "customers", replace(importer, run=run))
    return steps


@pytest.fixture
def previewed(staff):
    url = upload(staff, "customers", customer_file(3)).request["PATH_INFO"]
    join_threads()
    return staff.get(url)


def test_the_page_answers_while_the_import_runs_and_a_second_click_adds_nothing(
    staff, previewed, after_rows
):
    arrived, go_on, runs = threading.Event(), threading.Event(), []
    after_rows += [lambda: runs.append(1), arrived.set, lambda: go_on.wait(120)]
    press_import(staff, previewed)
    assert arrived.wait(120)
    again = press_import(staff, previewed)
    uploads.work_on(Upload.objects.get().pk)
    stored_meanwhile = Customer.objects.count()
    go_on.set()
    join_threads()

    assert '<progress id="progress" class="long" max="100" value="' in again.text
    assert "Nye kunder: 3" in words(press_import(staff, previewed))
    assert (stored_meanwhile, Customer.objects.count(), runs) == (0, 3, [1])


def die():
    raise SystemExit


def ask_for_import():
    row = Upload.objects.get()
    uploads.ask(row, "import", row.layout, timezone.now())
    return row


@pytest.mark.parametrize("finder", ["page", "schedule"])
def test_the_work_of_a_worker_that_died_is_taken_up(staff, previewed, after_rows, finder):
    after_rows.append(die)
    with pytest.raises(SystemExit):
        uploads.work_on(ask_for_import().pk)
    assert not Customer.objects.exists()

    after_rows.clear()
    if finder == "page":
        staff.get(previewed.request["PATH_INFO"])
        join_threads()
    else:
        dispatch.resume_stalled(timezone.now() + timedelta(minutes=2))
    assert Customer.objects.count() == 3 and not Upload.objects.get().file


def test_a_file_that_keeps_killing_its_worker_is_given_up(staff, previewed, after_rows):
    after_rows.append(die)
    row = ask_for_import()
    for _try in range(uploads.MOST_TRIES):
        with pytest.raises(SystemExit):
            uploads.work_on(row.pk)
    uploads.work_on(row.pk)

    assert "gik i stå flere gange" in words(staff.get(previewed.request["PATH_INFO"]))


def test_a_fault_in_the_program_ends_the_wait(staff, previewed, after_rows):
    after_rows.append(lambda: 1 / 0)
    press_import(staff, previewed)
    join_threads()

    assert "ZeroDivisionError" in words(staff.get(previewed.request["PATH_INFO"]))
    assert not Customer.objects.exists()


def test_a_celery_worker_does_the_import(stack, settings, request):
    settings.MEDIA_ROOT = stack.folder / "files"
    request.getfixturevalue("previewed")
    stack.start_redis()
    stack.start_worker()
    row = ask_for_import()
    queue = (
        f"from billing.imports import dispatch, models; dispatch._queue(models.Upload({row.pk}))"
    )
    stack.finish(stack.manage("shell", "-c", queue))
    wait_for(lambda: Upload.objects.get().imported_at)

    assert Customer.objects.count() == 3


def test_a_bookkeeper_maps_previews_and_imports_in_a_browser(page, horsens):
    file = horsens.file(customer_file(3).replace("Ejendomsnr", "Sted"))
    log_in(page, staff_user(horsens))
    page.goto("/admin/imports/upload/add/")
    page.get_by_label("Filtype").select_option(label="Kunder")
    page.set_input_files("[name=file]", file)
    page.get_by_role("button", name="Læg op og gennemse").click()
    page.get_by_label("Ejendomsnummer", exact=True).select_option(label="6. Sted")
    page.get_by_role("button", name="Gennemse igen").click()
    assert "Ejendomme (3): P1, P2, P3" in page.inner_text("#holds")
    page.get_by_role("button", name="Importér filen").click()
    page.wait_for_url("**/change/")

    assert "Nye kunder: 3" in page.inner_text("#content") and Customer.objects.count() == 3
