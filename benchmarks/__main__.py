import os
from argparse import ArgumentParser
from importlib import import_module

import django

PARTS = ("pricing", "pdf", "readings", "settlement", "portal", "load")

parser = ArgumentParser(prog="scripts/benchmark")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: {' '.join(PARTS)}")
parser.add_argument("--agreements", type=int, default=100_000)
parser.add_argument("--readings", type=int, default=1_000_000)
parser.add_argument("--customers", type=int, default=10_000)
sizes = parser.parse_args()
if unknown := set(sizes.parts) - set(PARTS):
    parser.error(f"unknown part: {', '.join(unknown)}")

os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
django.setup()
for part in sizes.parts or PARTS:
    import_module(f"benchmarks.{part}").run(sizes)
