import re
import subprocess
import sys
from importlib import import_module

import pytest
from django.conf import settings

from config.celery import app
from config.moved import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_is_the_new_module(old, new):
    package, _, name = old.rpartition(".")

    assert import_module(old) is import_module(new) is getattr(import_module(package), name)
    assert import_module(new).__spec__.name == new


def test_an_old_path_works_as_a_programs_first_import():
    program = "from billing.invoicing.charts import BarChart; print(BarChart.__module__)"
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)

    assert printed.strip() == "billing.invoicing.delivery.charts"


def test_the_project_itself_uses_only_the_new_paths():
    forms = [re.escape(old) for old in MOVED]
    forms += (r"from {} import [\w, ]*\b{}".format(*old.rsplit(".", 1)) for old in MOVED)
    old_path = re.compile(rf"(?<![\w.])(?:{'|'.join(forms)})\b(?!\.watch_homes)")
    folders = ("benchmarks", "billing", "config", "portal", "tariffs", "tests")
    files = (file for folder in folders for file in (settings.BASE_DIR / folder).rglob("*.py"))

    assert {file.name for file in files if old_path.search(file.read_text())} == {
        "moved.py",
        "test_moved.py",
    }


def test_a_queue_from_an_earlier_release_finds_its_tasks():
    app.loader.import_default_modules()

    assert set(app.tasks) >= {
        "billing.invoicing.tasks.bill_chunk",
        "billing.invoicing.tasks.make_pdfs",
        "billing.invoicing.tasks.make_print_file",
        "billing.invoicing.tasks.send_mail",
        "portal.alerts.watch_homes",
        "portal.insight.kept.keep_forecasts",
        "portal.tasks.tick",
    }
