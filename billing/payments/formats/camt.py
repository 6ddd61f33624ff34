"""Bank statements (camt.053) and notifications (camt.054). Elements are found by local name."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from lxml import etree

from billing.payments.formats.reported import Reported, payment_ids_in
from tariffs.common.inputs import read_number
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import LARGEST
from tariffs.engine.period import LIKELY_YEARS

Element = etree._Element
NO_REFERENCE = ("", "NOTPROVIDED", "NONREF")


class Statement(NamedTuple):
    accounts: set[str]
    lines: list[Reported]
    passed_over: int  # Entries that are not booked yet, or not in kroner.


def _all(parent: Element, path: str) -> list[Element]:
    return list(parent.findall("/".join(f"{{*}}{name}" for name in path.split("/"))))


def _text(parent: Element, *paths: str) -> str:
    """The text at the first of `paths` that has any."""
    texts = (" ".join(" ".join(e.text or "" for e in _all(parent, path)).split()) for path in paths)
    return next(filter(None, texts), "")


def _fault(element: Element, cause: object) -> Refusal:
    return Refusal(
        say("Line {line}: {cause} Nothing is booked.", line=element.sourceline, cause=cause)
    )


def _amount(parent: Element, *paths: str) -> Decimal:
    text = _text(parent, *paths)
    amount = None if "," in text else read_number(text, ".")
    if amount is None or not 0 <= amount <= LARGEST or amount * 100 % 1:
        raise _fault(parent, say("“{text}” is not an amount.", text=text[:40]))
    return amount


def _day(parent: Element, *paths: str) -> date:
    text = _text(parent, *paths)
    try:
        day = date.fromisoformat(text[:10])
    except ValueError:
        day = date.min
    if day.year not in LIKELY_YEARS:
        raise _fault(parent, say("“{text}” is not a date.", text=text[:40]))
    return day


def read_camt(content: bytes) -> Statement:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(
            say("The file is damaged or cut short: {why}. Nothing is booked.", why=error.msg)
        ) from None
    reports = _all(root, "BkToCstmrStmt/Stmt") + _all(root, "BkToCstmrDbtCdtNtfctn/Ntfctn")
    if not reports or root.getroottree().docinfo.doctype:
        raise Refusal(say("This XML file is not a camt.053 or camt.054."))
    entries = [entry for report in reports for entry in _all(report, "Ntry")]
    booked = [entry for entry in entries if _is_booked_in_kroner(entry)]
    return Statement(
        {_text(report, "Acct/Id/IBAN", "Acct/Id/Othr/Id") for report in reports},
        [line for entry in booked for line in _lines(entry)],
        len(entries) - len(booked),
    )


def _is_booked_in_kroner(entry: Element) -> bool:
    status, amounts = _text(entry, "Sts/Cd", "Sts"), _all(entry, "Amt")
    if not (status and amounts and amounts[0].get("Ccy")):
        raise _fault(entry, say("The entry has no status or no amount."))
    return status == "BOOK" and amounts[0].get("Ccy") == "DKK"


def _lines(entry: Element) -> Iterator[Reported]:
    direction = _text(entry, "CdtDbtInd")
    if direction not in ("CRDT", "DBIT"):
        raise _fault(entry, say("The entry does not say whether money goes in or out."))
    sign, whole = 1 if direction == "CRDT" else -1, _amount(entry, "Amt")
    booked_on = _day(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt")
    is_reversal = _text(entry, "RvslInd") in ("true", "1")
    doubt = say("The bank has reversed an earlier entry.") if is_reversal else None
    base = Reported(
        booked_on,
        booked_on,
        sign * whole,
        text=_text(entry, "AddtlNtryInf", "BkTxCd/Prtry/Cd"),
        doubt=doubt,
    )
    details = _all(entry, "NtryDtls/TxDtls")
    parts = [_amount(d, "AmtDtls/TxAmt/Amt", "Amt") for d in details] if details[1:] else [whole]
    if sum(parts) != whole:
        yield base._replace(doubt=say("The entry's payments do not add up to its amount."))
        return
    if not details:
        yield base._replace(payment_ids=payment_ids_in(base.text))
    for detail, part in zip(details, parts, strict=False):
        message = (
            _text(detail, "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd", "BkTxCd/Prtry/Cd")
            or base.text
        )
        payer = _text(detail, "RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm")
        reference = _text(detail, "Refs/TxId", "Refs/AcctSvcrRef")
        paid = _text(detail, "RltdDts/AccptncDtTm") and _day(detail, "RltdDts/AccptncDtTm")
        yield base._replace(
            day=min(paid or booked_on, booked_on),
            amount=sign * part,
            text=f"{payer} {message}".strip(),
            payment_ids=payment_ids_in(message),
            bank_reference="" if reference in NO_REFERENCE else reference,
        )
