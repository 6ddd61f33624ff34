"""The old system's bills as PDFs in a zip, for the customers' archive. Nothing is booked."""

import hashlib
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from io import BytesIO
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from billing.imports.importers.columns import CUSTOMER_NO, DATE
from billing.imports.importers.identities import named_customers
from billing.imports.numbered import bare_number
from billing.imports.tables.columns import Column, Layout
from billing.imports.tables.files import MB, grids
from billing.imports.tables.table import Table
from billing.invoicing.models import Notice, NoticeKind
from billing.supply.models import Customer
from tariffs.common.locks import take_lock
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.text import Message
from tariffs.models import Utility

LARGEST_MB = 20
LISTS = (".csv", ".xlsx", ".xls", ".ods")
COLUMNS = (
    Column("file", "text", "fil,filnavn,file name", "filled"),
    CUSTOMER_NO,
    DATE,
    Column("title", "text", "titel,tekst,emne"),
)
_NAME = re.compile(r"(.+?)[_ -]+(\d{4}-\d\d-\d\d|\d\d[-.]\d\d[-.]\d{4})(?:[_ -]+(.*))?")


class Bill(NamedTuple):
    name: str
    customer: Customer
    day: date
    title: str
    sha256: str


@dataclass
class Archive:
    new: list[Bill] = field(default_factory=list)
    known: int = 0
    faults: list[Message] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # Files that are no PDFs.


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        with archive.open(name) as file:
            content = file.read(LARGEST_MB * MB + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError):
        raise Refusal(say("It is damaged, or has a password.")) from None
    if len(content) > LARGEST_MB * MB:
        raise Refusal(say("It is larger than {size} MB.", size=LARGEST_MB))
    return content


def _path(name: str) -> PurePosixPath:
    """A zip that does not say its character set is read as DOS, where Danish Windows has ø."""
    with suppress(UnicodeEncodeError):
        raw = name.encode("cp437")
        name = raw.decode("cp850")
        with suppress(UnicodeDecodeError):
            name = raw.decode()
    return PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _listed(archive: zipfile.ZipFile, name: str) -> dict[str, tuple[str, date, str]]:
    """By the name that the list gives each file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, f"list{_path(name).suffix}")
        path.write_bytes(_read(archive, name))
        rows = list(Table(grids(path), COLUMNS, Layout()))
    if faults := [fault.message for row in rows for fault in row.faults]:
        raise Refusal(*faults[:20])
    found: dict[str, tuple[str, date, str]] = {}
    for row in rows:
        values = row["customer_no"], row["date"], row["title"] or ""
        if found.setdefault(str(_path(row["file"])).casefold(), values) != values:
            raise Refusal(say("It lists {file} twice.", file=row["file"]))
    return found


def _by_name(path: PurePosixPath) -> tuple[str, date, str]:
    """1001_2023-07-15 Årsopgørelse.pdf, or the same in a folder: 1001/2023-07-15.pdf."""
    found = _NAME.fullmatch(path.stem) or _NAME.fullmatch(f"{path.parent.name}_{path.stem}")
    if found:
        parts = re.split("[-.]", found[2])
        with suppress(ValueError):
            day = date(*map(int, parts if len(parts[0]) == 4 else reversed(parts)))
            return found[1], day, (found[3] or "").replace("_", " ")
    raise Refusal(say("Name it as 1001_2023-07-15.pdf, or put a list of the files in the zip."))


def _is_theirs(pdf: bytes, customer: Customer) -> bool:
    """False if its first page has text, and neither the customer's number nor their name."""
    from pypdf import PdfReader

    try:
        text = " ".join(PdfReader(BytesIO(pdf)).pages[0].extract_text().casefold().split())
    except Exception:  # What pypdf raises for a broken file is of many kinds.
        raise Refusal(say("It is not a PDF that can be opened.")) from None
    numbers = {bare_number(word.strip(".,:;()")) for word in text.split()}
    name = " ".join(customer.name.casefold().split())
    return not text or bare_number(customer.customer_no) in numbers or name in text


def _names(archive: zipfile.ZipFile) -> Iterator[str]:
    for entry in archive.infolist():
        parts = _path(entry.filename).parts
        if not entry.is_dir() and parts and not (parts[-1][0] == "." or "__MACOSX" in parts):
            yield entry.filename


def _survey(utility: Utility, archive: zipfile.ZipFile, today: date) -> Archive:
    found, customers, names = Archive(), named_customers(utility), list(_names(archive))
    pdfs = [name for name in names if name.lower().endswith(".pdf")]
    lists = [name for name in names if name.lower().endswith(LISTS)]
    found.others = sorted(set(names) - {*pdfs, *lists})
    if not pdfs:
        raise Refusal(say("The zip holds no PDF."))
    listed: dict[str, tuple[str, date, str]] = {}
    for name in lists:
        try:
            listed |= _listed(archive, name)
        except Refusal as refusal:
            raise Refusal(say("{file}: {cause}", file=name, cause=refusal.messages)) from None
    unseen = set(listed)
    owners = dict(old_bills(utility).values_list("sha256", "customer"))
    for name in pdfs:
        path = _path(name)
        key = next((k for k in (str(path).casefold(), path.name.casefold()) if k in listed), "")
        unseen.discard(key)
        try:
            number, day, title = listed[key] if key else _by_name(path)
            if not date(1990, 1, 1) <= day <= today:
                raise Refusal(say("Its date, {day}, cannot be right.", day=day))
            customer, pdf = customers.get(number), _read(archive, name)
            sha256 = hashlib.sha256(pdf).hexdigest()
            if owners.get(sha256) == customer.pk:
                found.known += 1
                continue
            if owners.setdefault(sha256, customer.pk) != customer.pk:
                raise Refusal(say("Another customer has the very same file."))
            if not _is_theirs(pdf, customer):
                cause = say("Its first page does not name {customer}.", customer=str(customer))
                found.doubts.append(say("{file}: {cause}", file=name, cause=cause))
            found.new.append(Bill(name, customer, day, title, sha256))
        except Refusal as refusal:
            found.faults.append(say("{file}: {cause}", file=name, cause=refusal.messages))
    found.faults += (say("{file} is listed, but not in the zip.", file=n) for n in sorted(unseen))
    return found


def import_old_bills(
    utility: Utility, file: Path | IO[bytes], today: date, *, dry_run: bool, accept_doubts: bool
) -> tuple[Archive, bool]:
    """Whole or not at all. Returns what was found, and whether it is stored."""
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, UnicodeDecodeError, NotImplementedError):
        raise Refusal(say("The file is not a zip that can be opened.")) from None
    with archive:
        found = _survey(utility, archive, today)
        if dry_run or found.faults or (found.doubts and not accept_doubts):
            return found, False
        _store(utility, archive, found.new)
    return found, True


def _store(utility: Utility, archive: zipfile.ZipFile, bills: list[Bill]) -> None:
    """The files first, so that the database is not held meanwhile."""
    untitled = in_all_languages(say("Bill from the old system"))
    notices = [
        Notice(
            customer=bill.customer,
            kind=NoticeKind.OLD_BILL,
            title=bill.title[:200] or untitled[bill.customer.language],
            day=bill.day,
            sha256=bill.sha256,
            file=default_storage.save(
                f"notices/old/{bill.sha256[:2]}/{bill.sha256}.pdf",
                ContentFile(_read(archive, bill.name)),
            ),
        )
        for bill in sorted(bills, key=lambda bill: bill.day)
    ]
    with transaction.atomic():
        take_lock("import", utility.pk)
        known = set(old_bills(utility).values_list("sha256", flat=True))
        Notice.objects.bulk_create((n for n in notices if n.sha256 not in known), batch_size=500)


def old_bills(utility: Utility) -> QuerySet[Notice]:
    return Notice.objects.filter(customer__utility=utility, kind=NoticeKind.OLD_BILL)


def remove(notices: QuerySet[Notice]) -> int:
    """Only old bills. What we have sent ourselves stays."""
    own = notices.filter(kind=NoticeKind.OLD_BILL)
    names = list(own.values_list("file", flat=True))
    own.delete()
    for name in names:
        transaction.on_commit(partial(default_storage.delete, name))
    return len(names)
