"""Finds a text file's encoding, and reads it so that a stray byte harms only itself."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from tariffs.engine import Refusal, say

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = "varmeportal.stray"
_IN_UTF8 = re.compile("|".join("æøåÆØÅéöäü³°–’").encode())
_ON_WINDOWS = re.compile("[æøåÆØÅ]".encode("cp1252"))
# Where Mac Roman and DOS have the Danish letters. Only within a word do they tell.
_ON_MAC_OR_DOS = re.compile(
    rb"[\xbe\xbf\x8c\x9b\x86\x81\x8f\x9d](?=[A-Za-z])|(?<=[A-Za-z])[\xbe\xbf\x8c\x9b\x86]"
    rb"|(?<![A-Za-z])[\xae\xaf](?=[a-z])|(?<=[a-z])\x91(?=[a-z])"
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "replace"), error.start + 1


codecs.register_error(_STRAY, _as_windows)


def opened(path: Path, encoding: str) -> io.TextIOWrapper:
    errors = "strict" if encoding.startswith(("utf-16", "utf-32")) else _STRAY
    return io.TextIOWrapper(path.open("rb"), encoding, errors, newline="")


def as_utf8(content: bytes) -> bytes:
    """For UTF-8 with stray bytes in it."""
    return content.decode("utf-8", _STRAY).encode()


def unreadable() -> Refusal:
    return Refusal(say("The file's letters cannot be read. Save it as CSV UTF-8 or as xlsx."))


def encoding_of(path: Path, head: bytes) -> str:
    for bom, encoding in _BOMS:
        if head.startswith(bom):
            return encoding
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    good = stray = windows = others = 0
    for block in _blocks(path):
        if block.isascii():
            continue
        if _IN_UTF8.search(block):
            return "utf-8"
        text = block.decode("utf-8", "ignore")
        good += len(text) - len(text.encode("ascii", "ignore"))
        stray += len(block) - len(text.encode())
        windows += len(_ON_WINDOWS.findall(block))
        others += len(_ON_MAC_OR_DOS.findall(block))
    if good >= stray:
        return "utf-8"
    # Any bytes pass as Windows-1252, so look for Danish letters in the encodings it is not.
    if others > windows:
        raise unreadable()
    return "cp1252"


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            yield block + file.readline(1 << 16)  # So that no letter is cut in two.
