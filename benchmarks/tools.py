"""Scratch databases, an invented town, and timing."""

import csv
import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from statistics import median
from typing import NamedTuple

from celery import current_app
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from redis import Redis

SLUG = "horsens"
SERVER = os.environ["DATABASE_URL"].rpartition("/")[0]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def report(what: str, figure: str) -> None:
    print(f"{what:<62} {figure}", flush=True)


def compare(what: str, beside: str, ours: float, theirs: float) -> None:
    report(what, f"{ours:.2f} s")
    report(f"  {beside}", f"{theirs:.2f} s, ratio {ours / theirs:.2f}")


def timed(work: Callable[..., object], *args: object) -> float:
    began = time.perf_counter()
    work(*args)
    return time.perf_counter() - began


def medians(runs: int, *works: Callable[[], float]) -> list[float]:
    """Each work returns its seconds. They take turns, so a slow spell hits them alike."""
    times = [[work() for work in works] for _ in range(runs)]
    return [median(column) for column in zip(*times, strict=True)]


def best(*works: Callable[[], object], number: int, rounds: int = 9) -> list[float]:
    """Seconds for one call of each: the fastest of several rounds, taken in turn."""
    times = [[timeit.timeit(work, number=number) / number for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def sql(statement: str) -> list[tuple]:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else []


def connect(name: str) -> None:
    """Point this process, and those that it starts, at a database."""
    connection.close()
    connection.settings_dict["NAME"] = name
    os.environ["DATABASE_URL"] = f"{SERVER}/{name}"


def new_database(name: str, template: str = "template0") -> None:
    connect("postgres")
    sql(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
    strategy = " STRATEGY FILE_COPY" * (int(sql("SHOW server_version_num")[0][0]) >= 150_000)
    sql(f"CREATE DATABASE {name} TEMPLATE {template}{strategy}")
    connect(name)


def use_database(name: str, *, copy_of: str = "") -> None:
    """Unless it is a copy, it has the utility and nothing more."""
    new_database(name, copy_of or "template0")
    if not copy_of:
        manage("migrate")
        manage("load_utility", SLUG, "--demo", "--billing-from", "2023-07-01")


def manage(*args: object) -> None:
    call_command(*map(str, args), stdout=StringIO())


def start(*args: object) -> subprocess.Popen[bytes]:
    command = [sys.executable, *map(str, args)]
    return subprocess.Popen(command, cwd=settings.BASE_DIR, stdout=subprocess.DEVNULL)


@contextmanager
def worker(processes: int = 1) -> Iterator[subprocess.Popen[bytes]]:
    """A Celery worker on the billing queue, ready for work."""
    pool = ("--pool", "solo") if processes == 1 else ("--concurrency", processes)
    process = start(
        "-m", "celery", "-q", "-A", "config", "worker", "-Q", "billing", "--without-mingle", *pool
    )
    try:
        while not current_app.control.ping(timeout=1):
            pass
        yield process
    finally:
        process.terminate()
        process.wait()


def wait_for_workers() -> None:
    """Redis lists a task as waiting, and then as unacknowledged until it is done."""
    with Redis.from_url(settings.REDIS_URL) as redis:
        while True:
            time.sleep(0.5)
            if not redis.exists("billing", "unacked"):
                return


def peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000 if "VmHWM" in status else 0


def family_megabytes(pid: int) -> float:
    """What a process and its children use now. A page that they share counts once."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    own = Path(f"/proc/{pid}/smaps_rollup").read_text().partition("Pss:")[2].split()[0]
    return int(own) / 1000 + sum(family_megabytes(int(child)) for child in children)


def cost_of(*command: object) -> Cost:
    """A management command in a process of its own, from start to end."""
    began, process, peak = time.perf_counter(), start("manage.py", *command), 0.0
    while process.poll() is None:
        peak = max(peak, peak_megabytes(process.pid))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{command[0]} failed")
    return Cost(time.perf_counter() - began, peak)


def table(name: str, header: str, rows: Iterable[Sequence[object]]) -> Path:
    path = Path(settings.DATA_DIR, f"{name}.csv")
    with path.open("w", newline="") as file:
        file.write(f"{header}\n")
        csv.writer(file).writerows(rows)
    return path


def add_houses(count: int) -> None:
    header = (
        "customer_no,name,email,address,postcode,city,property_no,category,area_m2,"
        "meter_no,meter_size_m3h,moved_in,budget_mwh"
    )
    line = "{0},Kunde {0},{0}@varme.example,Prøvevej {0},9999,Prøveby,{0},residential,{1},{0}"
    rows = (
        [*line.format(n, 70 + n % 150).split(","), 1.5, "2015-01-01", 18]
        for n in range(1, count + 1)
    )
    cost_of("import_customers", "--utility", SLUG, table("customers", header, rows))


def copy_seconds(tables: Sequence[str], into: str) -> float:
    """The time that COPY alone takes to put these tables' rows in a copy of the database `into`."""
    files = [Path(settings.DATA_DIR, f"{name}.copy") for name in tables]
    with connection.cursor() as cursor:
        for name, path in zip(tables, files, strict=True):
            with (
                cursor.copy(f"COPY (SELECT * FROM {name} ORDER BY id) TO STDOUT") as copy,
                path.open("wb") as file,
            ):
                file.writelines(copy)
    use_database("yardstick", copy_of=into)
    began = time.perf_counter()
    with transaction.atomic(), connection.cursor() as cursor:
        for name, path in zip(tables, files, strict=True):
            with cursor.copy(f"COPY {name} FROM STDIN") as copy, path.open("rb") as file:
                while block := file.read(1 << 20):
                    copy.write(block)
    return time.perf_counter() - began
