"""Mandates, other creditors' sections, and what a customer is told about paying."""

import pytest
import time_machine

from billing.invoicing.delivery.pdfs import pdf_of
from billing.payments.models import Mandate
from billing.supply.models import Customer
from tariffs.models import Utility
from tests.support.bank_files import PBS, answer, collections, delivery, mandate, receive, waiting
from tests.support.forms import words
from tests.support.logins import customer_user
from tests.support.town import text_of

FIRST, SECOND = "111111111", "222222222"


def full_list(made, *numbers):
    records = (mandate("0230", number[0], number) for number in numbers)
    return delivery("0603", "0210", *records, made=made)


def live():
    return [row.number for row in Mandate.objects.filter(ended_on=None).order_by("number")]


def sign_up(town):
    receive(town, delivery("0603", "0212", mandate("0231", "1", FIRST), made="020125"))


def joined(*files):
    """The sections of several deliveries in one."""
    parts = [content.splitlines(keepends=True) for content in files]
    body = [line for lines in parts for line in lines[1:-1]]
    counts = b"%011d%011d" % (len(files), sum(line.startswith(b"BS042") for line in body))
    return b"".join([parts[0][0], *body, parts[0][-1][:20] + counts + parts[0][-1][42:]])


@pytest.mark.parametrize(
    "other", [(PBS.encode(), b"07654321"), (b"00000001", b"00000002")], ids=["PBS number", "group"]
)
def test_only_our_sections_are_taken(bank, other):
    def theirs(content):
        lines = content.splitlines(keepends=True)
        return b"".join([lines[0], *(line.replace(*other, 1) for line in lines[1:-1]), lines[-1]])

    first, second = (delivery("0602", "0211", answer(r)) for r in collections(bank, "2025-02"))
    assert not receive(bank, theirs(first), check=False).ok
    out = receive(bank, joined(theirs(first), second)).out
    sign_up(bank)
    new = delivery("0603", "0212", mandate("0231", "2", SECOND))
    receive(bank, joined(theirs(full_list("080225", "199999999")), new))

    assert (bank.balance(1), bank.balance(2)) == ("3698.75", "0.00")
    assert out.splitlines()[-1].endswith("known already 0.00 + not ours 3,698.75")
    assert live() == [FIRST, SECOND]


def test_an_odd_record_waits_and_the_others_are_booked(bank):
    first, second = map(answer, collections(bank, "2025-02"))
    receive(bank, delivery("0602", "0211", first.replace("010225", "310225"), second))

    assert (bank.balance(1), bank.balance(2), waiting()) == ("3698.75", "0.00", ["3698.75"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_mandate_that_the_newest_full_list_lacks_has_ended(bank, order):
    for content in [full_list("050125", FIRST, SECOND), full_list("200125", SECOND)][::order]:
        receive(bank, content)

    assert live() == [SECOND]
    assert [record[42:51] for record in collections(bank, "2025-02")] == ["0" * 9, SECOND]
    receive(bank, full_list("050225", FIRST, SECOND))
    assert live() == [FIRST, SECOND]


def test_an_older_list_does_not_end_a_newer_mandate(bank):
    receive(bank, delivery("0603", "0212", mandate("0231", "1", FIRST), made="100125"))
    receive(bank, full_list("050125", SECOND))

    assert live() == [FIRST, SECOND]


@pytest.mark.parametrize(
    ("address", "postcode", "city"),
    [
        ("Beispielweg 1", "24937", "Flensburg, Tyskland"),
        ("Eksempelveien 1", "0150", "Oslo"),
        ("Musterweg 1", "8001", "Zürich, Schweiz"),
        ("Flat 12, The Example Building, 345 Long Example Road", "AB1 2CD", "Exampleton, UK"),
    ],
)
def test_a_foreign_address_comes_through_whole(bank, address, postcode, city):
    values = {"address": address, "postcode": postcode, "city": city, "name": "Lang " * 12}
    Customer.objects.filter(customer_no="1").update(**values)
    collections(bank, "2025-02")
    records = (bank.folder / "0601").read_text("latin-1").splitlines()
    *lines, last = [r[51:].strip() for r in records if r[:5] == "BS022" and int(r[27:42]) == 1]

    assert (
        " ".join(lines).replace(",", "").endswith(f"{address} {postcode} {city}".replace(",", ""))
    )
    assert last == "0000" and len(lines) <= 5


def overview(client, town, day):
    with time_machine.travel(f"{day} 12:00"):
        client.force_login(town.user)
        return words(client.get("/"))


@pytest.fixture
def holder(bank):
    sign_up(bank)
    bank.user = customer_user(bank)
    return bank


@pytest.mark.parametrize(
    ("number", "slips", "day", "said", "unsaid"),
    [
        (1, True, "2025-01-15", ["betales automatisk"], ["+71", "Tilmeld"]),
        (1, True, "2025-01-27", ["+71", "nåede ikke med"], ["automatisk", "Tilmeld"]),
        (2, True, "2025-01-15", ["sender dig et indbetalingskort", "Tilmeld"], ["+71"]),
        (2, True, "2025-01-27", ["+71", "Tilmeld"], ["sender dig"]),
        (2, False, "2025-01-15", ["+71", "Tilmeld"], ["sender dig"]),
    ],
)
def test_a_bill_gives_one_way_to_pay(holder, number, slips, day, said, unsaid):
    Utility.objects.update(bs_sends_slips=slips)
    with time_machine.travel(f"{day} 12:00"):
        text = text_of(pdf_of(holder.document("aconto", number)))

    assert [part for part in said + unsaid if part in text] == said


def test_the_overview_follows_a_collection(client, holder):
    record = collections(holder, "2025-02")[0]
    assert "betales automatisk" in overview(client, holder, "2025-01-28")
    awaited = overview(client, holder, "2025-02-06")
    assert "Betal det ikke igen" in awaited and "+71" not in awaited
    assert "0602" in holder.chase("2025-02-06").err and not holder.charges()

    receive(holder, delivery("0602", "0211", answer(record, "0237")))
    assert "+71" in overview(client, holder, "2025-02-06")
    holder.chase("2025-02-06")
    assert holder.document("reminder").total >= 100


def test_a_bill_that_missed_the_delivery_says_so_and_its_reminder_is_free(client, holder):
    assert "betales automatisk" in overview(client, holder, "2025-01-24")
    missed = overview(client, holder, "2025-01-25")
    assert "nåede ikke med" in missed and "+71" in missed and "automatisk" not in missed

    holder.chase("2025-02-10")
    assert holder.document("reminder", 1).total == 0
    assert holder.document("reminder", 2).total > 100
    holder.chase("2025-02-25")
    assert holder.balance() > "3798.75"


def test_a_bill_that_came_after_the_delivery_is_automatic_only_with_a_supplement(client, hjordkaer):
    collections(hjordkaer, "2025-02")
    hjordkaer.customers({}, {}, {})
    hjordkaer.bill("2025-01-20")
    receive(hjordkaer, delivery("0603", "0212", mandate("0231", "3", FIRST)))
    hjordkaer.user = customer_user(hjordkaer, 3)

    assert "nåede ikke med" in overview(client, hjordkaer, "2025-01-21")
    collections(hjordkaer, "2025-02", "--supplement")
    assert "betales automatisk" in overview(client, hjordkaer, "2025-01-21")


def test_an_old_systems_mandates_are_used_in_the_next_delivery(bank):
    table = "Kundenr.;Aftalenummer;Udfyldning;Startdato\n1;{};blanke;01-03-2019\n2;2345;;\n"
    path = bank.file(table.format(FIRST))
    bank.run("import_mandates", path)

    assert bank.run("import_mandates", path).out.strip() == "Already there: 2"
    assert [record[27:51] for record in collections(bank, "2025-02")] == [
        f"{'1':15}{FIRST}",
        f"{2:015}000002345",
    ]
    receive(bank, full_list("200125", FIRST))
    assert live() == [FIRST]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"customer_no": 9}, "no customer"),
        ({"mandate_no": "12x"}, "not a mandate number"),
        ({"mandate_no": FIRST}, "belongs to 1"),
        ({"started_on": "2020-01-02", "ended_on": "2020-01-01"}, "ends before"),
    ],
)
def test_a_faulty_mandate_stops_its_file(bank, row, cause):
    rows = [{"customer_no": 1, "mandate_no": FIRST}, {"customer_no": 2, "mandate_no": SECOND} | row]

    assert cause in bank.load("mandates", rows, check=False).err
    assert not Mandate.objects.exists()


def test_a_mistyped_mandate_is_ended_by_importing_it_again(bank):
    row = {"customer_no": 1, "mandate_no": FIRST}
    bank.load("mandates", [row])

    assert "changed" in bank.load("mandates", [row | {"ended_on": "2025-01-02"}]).out
    assert live() == []


def test_a_collection_that_two_deliveries_report_is_booked_once(bank):
    first, second = map(answer, collections(bank, "2025-02"))
    receive(bank, delivery("0602", "0211", first, made="030225"))
    receive(bank, delivery("0602", "0211", first, second))

    assert (bank.balance(1), bank.balance(2), waiting()) == ("0.00", "0.00", [])
