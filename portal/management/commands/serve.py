import os
import sys
from argparse import ArgumentParser
from typing import Any

from tariffs.common.commands import PlainCommand


class Command(PlainCommand):
    help = "Serve the portal and the admin with gunicorn."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="ADDRESS:PORT")
        parser.add_argument("--workers", type=int, default=2)

    def handle(self, *args: Any, **options: Any) -> None:
        flags = f"--workers {options['workers']} --threads 4 --timeout 300 --log-level warning"
        gunicorn = ["-m", "gunicorn", "config.wsgi", "--bind", options["bind"], *flags.split()]
        self.stderr.write(f"Serving on http://{options['bind']}", style_func=str)
        os.execv(sys.executable, [sys.executable, *gunicorn])
