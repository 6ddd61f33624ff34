"""Files as Betalingsservice and a bank would send them, written from the record layouts."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

from billing.payments.models import BankLine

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


def delivery(kind, section, *records, pbs=PBS, made="080225"):
    total = sum(int(record[115:128]) for record in records) if kind == "0602" else 0
    counts = f"{len(records):011}{total:015}"
    lines = [
        f"BS00212345674BS1{kind}0000000001{'':19}{made}",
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


def entry(amount, text="", *, day="2025-02-03", payer="", refs=None, ref="", more=""):
    """A camt entry with one payment. `refs` are the payment's, and `ref` is the entry's."""
    inner = "".join(f"<{kind}>{value}</{kind}>" for kind, value in (refs or {}).items())
    return (
        f'<Ntry><Amt Ccy="DKK">{amount}</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts>'
        f"<BookgDt><Dt>{day}</Dt></BookgDt><AcctSvcrRef>{ref}</AcctSvcrRef><NtryDtls><TxDtls>"
        f"<Refs>{inner}</Refs><RltdPties><Dbtr><Nm>{payer}</Nm></Dbtr></RltdPties>"
        f"<RmtInf><Ustrd>{text}</Ustrd></RmtInf>{more}</TxDtls></NtryDtls></Ntry>"
    )


def report(*entries, kind="053", id="", account="DK0000000000012345"):
    outer, inner = (
        ("BkToCstmrStmt", "Stmt") if kind == "053" else ("BkToCstmrDbtCdtNtfctn", "Ntfctn")
    )
    return (
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.02"><{outer}><{inner}>'
        f"<Id>{id}</Id><Acct><Id><IBAN>{account}</IBAN></Id></Acct>{''.join(entries)}"
        f"</{inner}></{outer}></Document>"
    )


def fi_payment(amount, payment_id, archive="", day="2025-02-03", ending="CC000000000N"):
    day = str(day).replace("-", "")
    ore = int(Decimal(amount) * 100)
    return f"FI030{day}710000{payment_id}{archive:0>22}{day}{ore:015}{'':22}{ending}"


def fi_advice(*records, creditor="80000000"):
    total = sum(int(record[64:79]) for record in records)
    return "\r\n".join(
        [
            "FI010",
            f"FI020{creditor}",
            *records,
            f"FI080{creditor}{len(records):011}{total:015}",
            "FI090",
        ]
    )


def bankdata(*rows, account="000000000012345"):
    """A row is (day, amount, text, balance, the posting's id)."""
    lines = [["ED000000000003", "20250210", "080000"]]
    for day, amount, text, balance, posting in rows:
        day, amount, balance = str(day).replace("-", ""), comma(amount), comma(balance)
        cells = ["ED010103000003", "1", day, amount, "2", account, day, balance, text]
        lines.append([*cells, *[""] * 11, posting, "DKK", *[""] * 47])
    lines.append(["ED999999999999", "20250210"])
    return "".join('"' + '","'.join(line) + '"\r\n' for line in lines)


def comma(amount):
    return str(amount).replace(".", ",")


def zipped(**files):
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"files/{name}", text)
    return content.getvalue()


def waiting():
    return [str(line.amount) for line in BankLine.objects.filter(status="waiting").order_by("pk")]
