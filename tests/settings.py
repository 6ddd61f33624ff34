"""The real settings, kept away from a developer's own data, broker and mail."""

import atexit
import os
import shutil
import tempfile

os.environ["DATA_DIR"] = tempfile.mkdtemp(prefix="varmeportal-test-")
atexit.register(shutil.rmtree, os.environ["DATA_DIR"], ignore_errors=True)
os.environ |= {
    "REDIS_URL": "",
    "SITE_URL": "http://127.0.0.1",
    "EMAIL_URL": "dummymail://",
    "BILLING_HOUR": "5",
}
os.environ.setdefault("DATABASE_URL", "")
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # Playwright runs an event loop in the test's thread.

from config.settings import *  # noqa: F403
from config.settings import DATA_DIR, DATABASES

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, so that workers and commands in other processes can open it.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
