"""The nginx site in deploy/, in front of two web processes. Only ports and paths are changed."""

import os
import re
import shutil

import pytest
import requests
from django.conf import settings

from tests.support.processes import free_port, listens, wait_for

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.mark.skipif(not (NGINX or os.environ.get("CI")), reason="needs nginx")
def test_https_and_rate_limits_hold_behind_the_proxy(stack, tmp_path):
    plain, secure, web = free_port(), free_port(), free_port()
    site, certificate = f"https://localhost:{secure}", tmp_path / "fullchain.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost"
    files = ("-keyout", tmp_path / "privkey.pem", "-out", certificate)
    stack.finish(stack.start(*make.split(), "-addext", "subjectAltName=DNS:localhost", *files))
    servers = (
        (settings.BASE_DIR / "deploy/nginx.conf")
        .read_text()
        .replace("listen 80", f"listen 127.0.0.1:{plain}")
        .replace("listen 443", f"listen 127.0.0.1:{secure}")
        .replace("127.0.0.1:8000", f"127.0.0.1:{web}")
        .replace("/etc/ssl/varme.example", str(tmp_path))
    )
    folders = "".join(f"{name}_temp_path {tmp_path}/{name};" for name in TEMPORARY)
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}\n"
        f"http {{ access_log off; {folders}\n{servers} }}"
    )
    stack.env["SITE_URL"] = site
    stack.start_redis()
    started = (
        stack.start(NGINX, "-e", "stderr", "-c", tmp_path / "nginx.conf"),
        stack.manage("serve", "--bind", f"127.0.0.1:{web}", "--workers", 2),
    )
    wait_for(lambda: (listens(secure) and listens(web)) or any(p.poll() for p in started))
    assert [p.log.read_text() for p in started if p.poll()] == []
    browser, url = requests.Session(), f"{site}/accounts/activate/"
    browser.trust_env, browser.verify = False, str(certificate)

    moved = browser.get(f"http://localhost:{plain}/use/", allow_redirects=False)
    assert moved.headers["Location"] == "https://localhost/use/"
    page = browser.get(url)
    assert "max-age=" in page.headers["Strict-Transport-Security"]
    assert [cookie.secure for cookie in browser.cookies] == [True]
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]

    def guess(n):
        sent = {"csrfmiddlewaretoken": token, "customer_no": n, "code": "x"}
        headers = {"Origin": site, "X-Forwarded-For": f"192.0.2.{n}"}
        return browser.post(url, sent, headers=headers).status_code

    assert [guess(n) for n in range(1, 12)] == [200] * 10 + [429]
