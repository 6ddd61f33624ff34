"""50 customers browse without pause, over loopback, for as long as a settlement run takes."""

import re
import socket
import time
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import cycle
from statistics import median, quantiles
from threading import Event

from benchmarks import settlement, tools
from benchmarks.portal import logged_in
from benchmarks.tools import report
from benchmarks.towns import Town
from billing.supply.models import Customer

VISITORS = 50
PAGES = ("/", "/documents/", "/account/", "/use/")
Answer = tuple[float, bool, bool]  # Its seconds, whether it failed, and whether it was another's.


def _browse(port: int, number: str, session: str, stop: Event) -> list[Answer]:
    answers: list[Answer] = []
    for url in cycle(PAGES):
        if stop.is_set():
            break
        began, server = time.perf_counter(), HTTPConnection("127.0.0.1", port, timeout=60)
        server.request("GET", url, headers={"Cookie": f"sessionid={session}"})
        response = server.getresponse()
        named = set(re.findall(r"(?:Kunde|Prøvevej) (\d+)", response.read().decode()))
        server.close()
        failed = response.status != 200 or (url == "/" and number not in named)
        answers.append((time.perf_counter() - began, failed, bool(named - {number})))
    return answers


def run(sizes: Namespace) -> None:
    count = sizes.customers // 2
    tools.use_database("work", copy_of=Town(count).read())
    sessions = {
        customer.customer_no: logged_in(customer).cookies["sessionid"].value
        for customer in Customer.objects.all()[:: count // VISITORS]
    }
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server, stop = tools.start("manage.py", "serve", "--bind", f"127.0.0.1:{port}"), Event()
    with ThreadPoolExecutor(VISITORS) as pool:
        try:
            while socket.socket().connect_ex(("127.0.0.1", port)) and server.poll() is None:
                time.sleep(0.2)
            visits = [pool.submit(_browse, port, *login, stop) for login in sessions.items()]
            settlement.settle(count, processes=1)
        finally:
            stop.set()
            pool.shutdown()
            server.terminate()
            server.wait()
    seconds, failed, foreign = zip(*(a for visit in visits for a in visit.result()), strict=True)
    report(
        f"  meanwhile {len(sessions)} customers, {len(seconds):,} pages",
        f"median {median(seconds):.2f} s, 95 % within {quantiles(seconds, n=20)[-1]:.2f} s",
    )
    report("  errors, and pages with another's data", f"{sum(failed)}, {sum(foreign)}")
    if any(failed) or any(foreign):
        raise SystemExit("The load test failed")
