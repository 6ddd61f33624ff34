"""Bank statements (camt.053) and notifications (camt.054). Elements are found by local name."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from lxml import etree

from billing.imports.tables.letters import as_utf8
from billing.payments.formats.accounts import OwnAccount
from billing.payments.formats.recognising import not_read
from billing.payments.formats.reported import (
    NO_DAY,
    OTHER_ACCOUNT,
    PENDING,
    Reported,
    Unread,
    odd_line,
    payment_ids_in,
)
from tariffs.common.inputs import read_number
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import LARGEST
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.period import LIKELY_YEARS
from tariffs.engine.text import Message

Element = etree._Element
NO_REFERENCE = ("", "NOTPROVIDED", "NONREF")
_REPORTS = {"camt.053": "BkToCstmrStmt/Stmt", "camt.054": "BkToCstmrDbtCdtNtfctn/Ntfctn"}
_OTHER_ENCODING = re.compile(rb"""encoding\s*=\s*["'](?!utf-?8)""", re.IGNORECASE)
_SIGNS = {"CRDT": 1, "DBIT": -1}
_REFERENCES = ("TxId", "AcctSvcrRef", "UETR", "ClrSysRef", "EndToEndId")
_MESSAGES = ("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf")
_MORE_TEXT = ("RmtInf/Strd/RfrdDocInf/Nb", "AddtlTxInf", "BkTxCd/Prtry/Cd", "Refs/EndToEndId")


class Statement(NamedTuple):
    accounts: set[str]
    lines: list[Reported]
    passed_over: int  # Entries that are not booked yet, or are on another account.


def _all(parent: Element, path: str, *, anywhere: bool = False) -> list[Element]:
    steps = "/".join(f"{{*}}{name}" for name in path.split("/"))
    return list(parent.findall(f".//{steps}" if anywhere else steps))


def _text(parent: Element, *paths: str) -> str:
    """The text at the first of `paths` that has any."""
    texts = (" ".join(" ".join(e.text or "" for e in _all(parent, path)).split()) for path in paths)
    return next(filter(None, texts), "")


def _amount(parent: Element, *paths: str) -> Decimal | None:
    text = _text(parent, *paths)
    amount = None if "," in text else read_number(text, ".")
    return None if amount is None or not 0 <= amount <= LARGEST or amount * 100 % 1 else amount


def _day(parent: Element, *paths: str) -> date | None:
    try:
        day = date.fromisoformat(_text(parent, *paths)[:10])
    except ValueError:
        return None
    return day if day.year in LIKELY_YEARS else None


def _reports(content: bytes) -> list[tuple[str, Element]]:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    content = content.lstrip(b" \t\r\n")
    if b"\0" not in content[:8] and not _OTHER_ENCODING.search(content[:100]):
        content = as_utf8(content)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(
            say("The file is damaged or cut short: {why}. Nothing is booked.", why=error.msg)
        ) from None
    reports = [
        (source, report)
        for source, path in _REPORTS.items()
        for report in _all(root, path, anywhere=True)  # A bank may wrap it in an envelope.
    ]
    if not reports and (other := re.search(r"xsd:(?!camt.05[34])([a-z]{4}\.\d{3})", str(root.tag))):
        raise not_read(other[1])
    if not reports or root.getroottree().docinfo.doctype:
        raise Refusal(say("This XML file is not a camt.053 or camt.054."))
    return reports


def read_camt(
    content: bytes, own: OwnAccount | None = None, unread: list[Unread] | None = None
) -> Statement:
    """Entries that are passed over are added to `unread`."""
    own, skipped = own or OwnAccount(), list[Unread]()
    accounts, lines = set(), list[Reported]()
    for source, report in _reports(content):
        accounts.add(account := _text(report, "Acct/Id/IBAN", "Acct/Id/Othr/Id"))
        header = _text(next(report.iterancestors()), "GrpHdr/MsgId")
        # A statement that is fetched again has its own id, in a new message.
        parts = _text(report, "Id"), _text(report, "ElctrncSeqNb")
        message_id = " ".join(parts if parts[0] and source == "camt.053" else (header, *parts))
        for entry in _all(report, "Ntry"):
            whole = _whole(entry)._replace(source=source, message_id=message_id)
            if own.is_other(account):
                skipped.append(Unread(OTHER_ACCOUNT, whole.money))
            elif _text(entry, "Sts/Cd", "Sts") in ("PDNG", "INFO", "FUTR"):
                skipped.append(Unread(PENDING, whole.money))
            else:
                lines += _lines(entry, whole, own)
    if all(map(own.is_other, accounts)):
        raise own.refusal(accounts, skipped)
    if unread is not None:
        unread += skipped
    return Statement(accounts, lines, len(skipped))


def _whole(entry: Element) -> Reported:
    """The entry as one line, with what is odd about it."""
    sign, amount = _SIGNS.get(_text(entry, "CdtDbtInd")), _amount(entry, "Amt")
    dates = ("BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    booked_on, written = _day(entry, *dates), _text(entry, "Amt")[:40]
    currency = next((element.get("Ccy") for element in _all(entry, "Amt")), None) or "?"
    cause = None
    if amount is None:
        cause = say("“{text}” is not an amount.", text=written)
    elif currency != "DKK":
        cause, amount = say("It is not in kroner: {amount}.", amount=f"{written} {currency}"), None
    elif sign is None:
        cause = say("The entry does not say whether money goes in or out.")
    elif booked_on is None:
        text = _text(entry, *dates)[:40]
        cause = say("“{text}” is not a date.", text=text) if text else say("It has no date.")
    elif _text(entry, "Sts/Cd", "Sts") != "BOOK":
        cause = say("The entry does not say that it is booked.")
    elif _text(entry, "RvslInd") in ("true", "1"):
        cause = say("The bank has reversed an earlier entry.")
    text = " ".join(_texts(entry, ("AddtlNtryInf", "BkTxCd/Prtry/Cd")))
    return Reported(
        booked_on or NO_DAY,
        booked_on or NO_DAY,
        (sign or 1) * amount if amount else ZERO,
        text=text,
        payment_ids=payment_ids_in(text),
        doubt=odd_line(entry.sourceline, cause) if cause else None,
        references=(("entry", _text(entry, "AcctSvcrRef")),),
        value_day=_day(entry, "ValDt/Dt"),
    )


def _texts(parent: Element, paths: Sequence[str]) -> list[str]:
    texts = dict.fromkeys(_text(parent, path) for path in paths)
    return [text for text in texts if text not in NO_REFERENCE]


def _share(detail: Element, whole: Reported) -> Decimal | None:
    sign = _SIGNS.get(_text(detail, "CdtDbtInd")) or (-1 if whole.amount < 0 else 1)
    for path in ("AmtDtls/TxAmt/Amt", "Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if any(element.get("Ccy", "DKK") == "DKK" for element in _all(detail, path)):
            amount = _amount(detail, path)
            return None if amount is None else sign * amount
    return None


def _lines(entry: Element, whole: Reported, own: OwnAccount) -> Iterator[Reported]:
    details = _all(entry, "NtryDtls/TxDtls")
    counts = [(e.text or "").strip() for e in _all(entry, "NtryDtls/Btch/NbOfTxs")]
    stated = sum(int(count) for count in counts if re.fullmatch(r"[0-9]{1,9}", count))
    shares = [_share(detail, whole) for detail in details]
    if stated <= 1 and (shares == [None] or (len(details) == 1 and whole.doubt)):
        shares = [whole.amount]
    known = [share for share in shares if share is not None]
    if not details and stated <= 1:
        yield whole
    elif len(known) == len(details) >= stated and total_of(known) == whole.amount:
        if details[1:]:
            batch = (("batch", _text(entry, "AcctSvcrRef")),)
            whole = whole._replace(references=batch, payment_ids=())
        for detail, share in zip(details, known, strict=True):
            yield _detail(detail, whole, own)._replace(amount=share)
    else:
        doubt: Message | None = say("The entry's payments do not add up to its amount.")
        if stated > len(details):
            doubt = say(
                "The entry is {count} payments, and the file shows {shown}.",
                count=stated,
                shown=len(details),
            )
        shown = (text for detail in details for text in _texts(detail, _MESSAGES))
        yield whole._replace(
            text=" ".join((whole.text, *shown)).strip(),
            payment_ids=(),
            doubt=whole.doubt or (doubt if whole.amount >= 0 else None),
        )


def _detail(detail: Element, whole: Reported, own: OwnAccount) -> Reported:
    texts = _texts(detail, _MESSAGES + _MORE_TEXT)
    # A long message is cut into lines, also in the middle of an id.
    joined = "".join(element.text or "" for element in _all(detail, "RmtInf/Ustrd"))
    ids = payment_ids_in(" | ".join(texts)) or payment_ids_in(joined)
    payer = _text(detail, "RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm")
    reference = _text(detail, "Refs/TxId", "Refs/AcctSvcrRef")
    creditor, doubt = _text(detail, "RltdPties/CdtrAcct/Id/Othr/Id"), whole.doubt
    is_slip = re.fullmatch(r"8[0-9]{7}", creditor) and _text(detail, _MESSAGES[0])
    if is_slip and own.is_other_creditor(creditor) and own.is_other(creditor):
        doubt = doubt or say("It is paid to creditor number {other}.", other=creditor)
    days = (_day(detail, "RltdDts/AccptncDtTm"), whole.booked_on)
    return whole._replace(
        day=min((day for day in days if day and day != NO_DAY), default=NO_DAY),
        text=" ".join((payer, *texts, whole.text)).strip(),
        payment_ids=tuple(dict.fromkeys(ids + whole.payment_ids)),
        doubt=doubt,
        bank_reference="" if reference in NO_REFERENCE else reference,
        references=(*whole.references, *((r, _text(detail, f"Refs/{r}")) for r in _REFERENCES)),
        payer=payer,
        paid_at=_text(detail, "RltdDts/AccptncDtTm"),
    )
