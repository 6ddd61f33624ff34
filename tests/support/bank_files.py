"""Files as Betalingsservice and a bank would send them, written from the record layouts."""

from datetime import date
from decimal import Decimal

PBS = "01234567"


def collections(town, month, *args):
    """The 042 records of a month's 0601."""
    town.run("export_collections", "--month", month, "--output", town.folder / "0601", *args)
    return [
        r for r in (town.folder / "0601").read_text("latin-1").splitlines() if r.startswith("BS042")
    ]


def asked(record):
    return Decimal(record[60:73]) / 100


def answer(record, code="0236", day=None):
    """What 0602 says about a collection from 0601."""
    due = record[51:55] + record[57:59]
    day = f"{date.fromisoformat(day):%d%m%y}" if day else due
    paid = day * 2 + record[60:73] if code in ("0236", "0239") else "0" * 25
    return f"BS042{PBS}{code}00000001{record[27:51]}{due}1{record[60:103]}    {paid}"


def delivery(kind, section, *records, pbs=PBS):
    total = sum(int(record[115:128]) for record in records) if kind == "0602" else 0
    counts = f"{len(records):011}{total:015}"
    lines = [
        f"BS00212345674BS1{kind}0000000001{'':19}080225",
        f"BS012{pbs}{section}00000001",
        *records,
        f"BS092{pbs}{section}00000001{'':6}{counts}",
        f"BS99212345674BS1{kind}{1:011}{counts}".ljust(128, "0"),
    ]
    return "".join(f"{line:128}\r\n" for line in lines).encode("latin-1")


def mandate(code, customer, number, ended="000000"):
    return f"BS042{PBS}{code}00000001{customer:15}{number}010125{ended}"


def camt(day, *payments, kind="053", direction="CRDT", extra=""):
    """One entry with a payment for each (amount, text[, the bank's reference])."""
    outer, inner = (
        ("BkToCstmrStmt", "Stmt") if kind == "053" else ("BkToCstmrDbtCdtNtfctn", "Ntfctn")
    )
    details = "".join(
        f"<TxDtls><Refs><TxId>{''.join(reference)}</TxId></Refs>"
        f'<AmtDtls><TxAmt><Amt Ccy="DKK">{amount}</Amt></TxAmt></AmtDtls>'
        f"<RmtInf><Strd><CdtrRefInf><Ref>{text}</Ref></CdtrRefInf></Strd></RmtInf></TxDtls>"
        for amount, text, *reference in payments
    )
    total = sum(Decimal(payment[0]) for payment in payments)
    return (
        f'<?xml version="1.0"?><Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.02">'
        f"<{outer}><{inner}><Acct><Id><IBAN>DK0000000000012345</IBAN></Id></Acct>"
        f'<Ntry><Amt Ccy="DKK">{total}</Amt><CdtDbtInd>{direction}</CdtDbtInd>{extra}'
        "<Sts>BOOK</Sts>"
        f"<BookgDt><Dt>{day}</Dt></BookgDt><NtryDtls>{details}</NtryDtls></Ntry>"
        f"</{inner}></{outer}></Document>"
    ).encode()


def slip(document):
    return f"71/0000{document.payment_id}"


def receive(town, content, check=True):
    return town.run("import_payments", town.file(content, "bank-file"), check=check)
