"""Betalingsservice delivery 0601, section 0112: records of 128 Latin-1 characters."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.common.fields import to_ore

WIDTH = 128
ADDRESS_WIDTH = 35
USUAL_LINES, MOST_LINES = 4, 5  # Of name and address.
_FOUR_DIGIT_COUNTRY = re.compile(
    r"\b(norge|norway|schweiz|switzerland|suisse|østrig|austria|österreich|belgi(en|um|que|ë)"
    r"|luxemb(ou|u)rg|australi(a|en)|new zealand|ungarn|hungary|bulgari(a|en)|sloveni(a|en)"
    r"|cypern|cyprus|sydafrika|south africa|filippinerne|philippines|liechtenstein)\b",
    re.IGNORECASE,
)
_NO_ACCENT_TO_DROP = str.maketrans(
    {"ł": "l", "Ł": "L", "đ": "d", "Đ": "D", "ı": "i", "–": "-", "’": "'"}
)


class Creditor(NamedTuple):
    supplier_no: str
    subsystem: str
    pbs_no: str
    debtor_group: str
    name: str


class Collection(NamedTuple):
    customer_no: str  # All 15 characters.
    mandate_no: str
    name: str
    address: str
    postcode: str
    due_date: date
    amount: Decimal
    reference: int
    texts: Sequence[str]
    city: str = ""


def latin(text: str) -> str:
    """One printable byte for each character, so that nothing can shift a record."""

    def letter(char: str) -> str:
        for form in (char, unicodedata.normalize("NFKD", char)[0]):
            if ord(form) < 256 and form.isprintable():
                return form
        return "?"

    text = unicodedata.normalize("NFC", " ".join(text.split())).translate(_NO_ACCENT_TO_DROP)
    return "".join(map(letter, text))


def _x(text: str, width: int) -> str:
    return latin(text)[:width].ljust(width)


def _is_danish(item: Collection) -> bool:
    """Other countries have four digits too, so the country after the town decides."""
    if not re.fullmatch(r"0[89][0-9]{2}|[1-9][0-9]{3}", item.postcode):
        return False
    country = item.city.partition(",")[2].strip().casefold()
    named = _FOUR_DIGIT_COUNTRY.search(item.city) or _FOUR_DIGIT_COUNTRY.fullmatch(
        item.address.rpartition(",")[2].strip()
    )
    return not named and country in ("", "dk", "danmark", "denmark")


def _address_lines(item: Collection, is_danish: bool) -> list[str]:
    """Betalingsservice adds a Danish town itself. A name is cut before an address is."""

    def wrapped(*texts: str) -> list[str]:
        return [line for text in texts for line in textwrap.wrap(latin(text), ADDRESS_WIDTH)]

    name, place = wrapped(item.name)[:2], "" if is_danish else f"{item.postcode} {item.city}"
    lines = wrapped(item.address, place)
    if place and len(name + lines) > USUAL_LINES:
        lines = min(lines, wrapped(f"{item.address}, {place}"), key=len)
    if len(lines) >= MOST_LINES:
        town = wrapped(place)[:2]
        lines = wrapped(item.address)[: MOST_LINES - 1 - len(town)] + town
    return name[: MOST_LINES - len(lines)] + lines


def _records(creditor: Creditor, item: Collection) -> Iterator[str]:
    def head(record: str, code: str, number: int) -> str:
        who = f"{creditor.debtor_group}{item.customer_no}{item.mandate_no:0>9}"
        return f"BS{record}{creditor.pbs_no}{code}{number:05}{who}"

    is_danish = _is_danish(item)
    for number, line in enumerate(_address_lines(item, is_danish), start=1):
        yield head("022", "0240", number) + line
    yield head("022", "0240", 9) + " " * 15 + (f"{item.postcode}DK" if is_danish else "0000")
    # A payment by slip returns only the first nine characters of the reference.
    reference = f"{item.reference:09}".ljust(30)
    yield f"{head('042', '0280', 0)}{item.due_date:%d%m%Y}1{to_ore(item.amount):013}{reference}00"
    for number, text in enumerate(item.texts, start=1):
        yield f"{head('052', '0241', number)} {_x(text, 60)}"


def write_0601(creditor: Creditor, number: int, day: date, items: Sequence[Collection]) -> bytes:
    body = [record for item in items for record in _records(creditor, item)]
    addresses, claims, texts = (
        sum(r.startswith(k) for r in body) for k in ("BS022", "BS042", "BS052")
    )
    counts = f"{claims:011}{sum(to_ore(item.amount) for item in items):015}{texts:011}"
    sender, section = f"{creditor.supplier_no}{creditor.subsystem}0601", f"{creditor.pbs_no}0112"
    records = [
        f"BS002{sender}{number:010}{'':19}{day:%d%m%y}",
        f"BS012{section}{'':5}{creditor.debtor_group}{0:015}"
        f"{'':4}{day:%d%m%Y}{'':14}{_x(creditor.name, 60)}",
        *body,
        f"BS092{section}00000{creditor.debtor_group}{'':4}{counts}{'':15}{addresses:011}",
        f"BS992{sender}{1:011}{counts}{0:015}{addresses:011}{0:034}",
    ]
    if max(map(len, records)) > WIDTH:
        raise ValueError("A record is too long")
    return "".join(f"{record:{WIDTH}}\r\n" for record in records).encode("latin-1")
