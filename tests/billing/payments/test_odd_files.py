"""Formats, other people's money, and entries that are not as they should be."""

import pytest

from billing.payments.models import BankLine
from tests.support.bank_files import (
    bankdata,
    camt,
    entry,
    fi_advice,
    fi_payment,
    receive,
    report,
    waiting,
    zipped,
)

GOOD = entry("98.75", "{id}")
READABLE = {
    "zip": lambda id: zipped(a=report(GOOD.format(id=id)), b=report(GOOD.format(id=id)), c="%PDF"),
    "envelope": lambda id: f"\n<Mail><Body>{report(GOOD.format(id=id))}</Body></Mail>",
    "utf-16": lambda id: report(GOOD.format(id=id)).encode("utf-16"),
    "fi": lambda id: fi_advice(fi_payment("98.75", id)),
    "fi in utf-16": lambda id: fi_advice(fi_payment("98.75", id)).encode("utf-16"),
    "bankdata": lambda id: bankdata(("2025-02-03", "98.75", f"030225 Indbet.ID=0{id}^2", 1, "7")),
    "unitel": lambda id: ",".join(
        ["NDEADKKK", "0000", "12345", "DKK", "", "", "20250203", "20250204", "98.75"]
        + [""] * 39
        + [id]
    ),
    "portalbank": lambda id: f";03-02-2025;{id} IK71;98,75;500,00\n",
    "further column": lambda id: f"Dato;Tekst;Beløb;Til modtager\n03-02-2025;Varme;98,75;{id}\n",
    "id in groups": lambda id: (
        f"Dato;Tekst;Beløb\n03-02-2025;{id[:5]} {id[5:10]} {id[10:]};98,75\n"
    ),
    "id over two lines": lambda id: report(entry("98.75", f"{id[:9]}</Ustrd><Ustrd>{id[9:]}")),
    "id beside a reference": lambda id: report(
        entry("98.75", "Varme", more=f"<AddtlTxInf>{id}</AddtlTxInf>")
    ),
    "slashes": lambda id: f"Dato;Tekst;Beløb\n03/02/2025;{id};98,75\n17/02/2025;Gebyr;-4,00\n",
    "a sum below": lambda id: f"Dato;Tekst;Beløb\n03-02-2025;{id};98,75\n;I alt;98,75\n",
    "quotes in a text": lambda id: f'"Dato";"Tekst";"Beløb"\n"03-02-2025";"Nr. "7" {id}";"98,75"\n',
    "a stray byte": lambda id: report(entry("98.75", f"Blå {id}")).encode("cp1252"),
    "bankdata under a title": lambda id: (
        "Udtog\r\n" + bankdata(("2025-02-03", "98.75", f"Varme\n{id}", 1, "7"))
    ),
    "a minus behind": lambda id: (
        f"Dato;Tekst;Beløb\n03-02-2025;{id};98,75\n03-02-2025;Gebyr;4,00-\n04-02-2025;Leje;(5,00)\n"
    ),
    "odd balance": lambda id: f"Dato;Tekst;Beløb;Saldo\n03-02-2025;{id};98,75;skjult\n",
}


@pytest.mark.parametrize("case", READABLE)
def test_a_payment_is_found(bank, case):
    receive(bank, READABLE[case](bank.ids[0]))

    assert (bank.balance(), waiting()) == ("3600.00", [])
    assert str(BankLine.objects.get(status="booked").day) == "2025-02-03"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (":20:STATEMENT\r\n:25:12345\r\n", "MT940"),
        ("%PDF-1.7", "PDF"),
        ("OFXHEADER:100", "OFX"),
        ('<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.052.001.02"/>', "camt.052"),
        ("BS00212345674BS106210000000001", "0621"),
        (zipped(a="%PDF"), "a in the zip file is not read"),
        (zipped(a=report(GOOD))[:-30], "damaged or cut short"),
        (zipped(a=report(GOOD), b=report(GOOD)[:-9]), "b: The file is damaged"),
        (fi_advice(fi_payment(1, "0" * 15))[:-5], "cut short"),
        (fi_advice(fi_payment(1, "0" * 15), creditor="81111111"), "creditor number 81111111"),
        (bankdata(("2025-02-03", 1, "", 1, "7"))[:-29], "cut short"),
        (bankdata(("2025-02-03", 1, "", 1, "7"), account="077770000012345"), "for account"),
        (report(GOOD, account="DK0077770000012345"), "for account"),
        ("Kontonummer;Dato;Beløb\n7777-0000054321;03-02-2025;1,00\n", "for account"),
        ("Reg.nr.;Kontonr.;Dato;Beløb\n7777;12345;03-02-2025;1,00\n", "for account"),
        ("Bogføringsdato;Beløb;Modtager\n2025/02/03;1,00;7777 54321\n", "for account"),
        ('"CMKV",1,2,5432154321,030225,030225,+1.00,"",+5.00', "for account"),
        ("Dato;Beløb\n03/02/2025;1,00\n", "ambiguous"),
        ("Dato;Beløb\nVarme;1,00\n", "not a date"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_that_is_not_for_us_is_named_for_what_it_is(bank, content, cause):
    result = receive(bank, content, check=False)

    assert not result.ok and cause in result.err
    assert not BankLine.objects.exists()


@pytest.mark.parametrize(
    ("wrong", "right", "cause", "amount"),
    [
        ("", "2025-02-03", "no date", "98.75"),
        ("2025-02-31", "2025-02-03", "not a date", "98.75"),
        ("98,75", "98.75", "not an amount", "0.00"),
        ("EUR", "DKK", "98.75 EUR", "0.00"),
        ("", "CRDT", "in or out", "98.75"),
        ("", "BOOK", "that it is booked", "98.75"),
    ],
)
def test_an_odd_entry_waits_once_and_stops_no_other(bank, wrong, right, cause, amount):
    odd, good = (GOOD.format(id=payment_id) for payment_id in bank.ids)
    content = report(odd.replace(right, wrong), good)

    assert cause in receive(bank, content).err
    receive(bank, content)
    assert (bank.balance(1), bank.balance(2), waiting()) == ("3698.75", "3600.00", [amount])


def test_an_odd_row_or_record_waits_and_stops_no_other(bank):
    first, second = bank.ids
    rows = f";{first};1,00\n04-02-2025;{first};to\n04-02-2025;a;b;3,00\n04-02-2025;{second};8,75\n"
    receive(bank, "Dato;Tekst;Beløb\n" + rows)
    receive(bank, fi_advice(fi_payment(4, first, ending="CC000000000J"), fi_payment(90, second)))

    assert (bank.balance(1), bank.balance(2)) == ("3698.75", "3600.00")
    assert waiting() == ["1.00", "0.00", "0.00", "4.00"]


@pytest.mark.parametrize(
    "hint",
    [
        ("<NtryDtls>", "<NtryDtls><Btch><NbOfTxs>4</NbOfTxs></Btch>"),
        ("</TxDtls>", '<Amt Ccy="DKK">100.00</Amt></TxDtls>'),
    ],
)
def test_a_batch_shown_in_part_is_nobodys(bank, hint):
    receive(bank, report(entry("400.00", bank.ids[0]).replace(*hint)))

    assert (bank.balance(), waiting()) == ("3698.75", ["400.00"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_is_accounted_for_by_the_file_that_shows_it_whole(bank, order):
    payments = ("100.00", bank.ids[0]), ("200.00", bank.ids[1])
    whole = camt("2025-02-03", *payments, kind="054", extra="<AcctSvcrRef>B9</AcctSvcrRef>")
    for content in [report(entry("300.00", "Indbetalingskort", ref="B9")), whole][::order]:
        receive(bank, content)

    assert (bank.balance(1), bank.balance(2), waiting()) == ("3598.75", "3498.75", [])


def test_a_transfer_for_several_bills_is_booked_only_when_one_customer_has_them_all(bank):
    first, second = bank.ids
    bank.bill("2025-04-15")
    own, mistyped = bank.document("aconto").payment_id, second[:-3] + "999"
    texts = {
        "7000.00": f"{first} {second}",
        "7001.00": f"{first},{mistyped}",
        "7397.50": f"{first}/{own}",
    }
    receive(bank, report(*(entry(amount, text) for amount, text in texts.items())))

    assert (bank.balance(1), waiting()) == ("0.00", ["7000.00", "7001.00"])


def test_the_sum_accounts_for_every_krone(bank):
    receive(bank, report(entry("4.00", bank.ids[0], ref="E4")))
    ours = report(
        entry("1.00", bank.ids[0]),
        entry("2.00", "Ukendt"),
        entry("4.00", bank.ids[0], ref="E4"),
        entry("8.00", bank.ids[0]).replace("BOOK", "PDNG"),
        entry("16.00", "Husleje").replace("CRDT", "DBIT"),
    )
    theirs = report(entry("32.00", bank.ids[0]), account="DK0077770000054321")
    out = receive(bank, zipped(a=ours, b=theirs)).out

    assert out.splitlines()[-1] == (
        "In the file 31.00 kr = booked 1.00 + waiting 2.00 + known already 4.00 + not ours 24.00"
    )
    assert bank.balance() == "3693.75"


def test_rows_of_another_account_are_left_and_ours_are_booked(bank):
    rows = (f"{account};03-02-2025;{bank.ids[0]};98,75\n" for account in ("12345", "7777 54321"))
    result = receive(bank, "Kontonr.;Dato;Tekst;Beløb\n" + "".join(rows))

    assert "booked 98.75 + waiting 0.00 + known already 0.00 + not ours 98.75" in result.out
    assert bank.balance() == "3600.00"
