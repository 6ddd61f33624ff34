import re
import shutil
import signal
import sys
from urllib.request import urlopen

import pytest
from django.db import connection

from tests.support.processes import free_port, listens, wait_for


@pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL installed")
def test_the_stack_starts_serves_and_stops_what_it_started(stack, tmp_path):
    port, folder = free_port(), tmp_path / "stack"
    stack.env |= {"PORT": str(port), "STACK_DIR": str(folder), "WORKERS": "1"}
    script = stack.start("scripts/stack")
    try:
        wait_for(lambda: listens(port) or script.poll())
        assert "Log ind" in urlopen(f"http://127.0.0.1:{port}/").read().decode()
        commands = (
            f". {folder}/env && {sys.executable} manage.py load_utility horsens "
            "&& echo $DATABASE_URL $REDIS_URL"
        )
        ports = [
            int(found)
            for found in re.findall(r"1:(\d+)/", stack.finish(stack.start("bash", "-c", commands)))
        ]
    finally:
        script.send_signal(signal.SIGTERM)
        script.wait(120)
        shutil.rmtree((folder / "postgresql").resolve())

    assert len(ports) == 2
    assert not any(map(listens, [port, *ports]))
