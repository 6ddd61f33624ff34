"""Denmark's 98 municipalities (kommuner), by their official codes."""

from functools import cache
from pathlib import Path


@cache
def municipalities() -> dict[str, str]:
    lines = Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines()
    return {line[:4]: line[5:] for line in lines}
