"""The parallel run, the old system's bills, and the way out."""

import csv
import zipfile
from io import BytesIO, TextIOWrapper

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from billing.imports.models import OldSettlement
from billing.invoicing.models import Document, Notice
from billing.supply.models import Customer
from tariffs.common.admin.tools import admin_url
from tariffs.common.pdf import html_to_pdf
from tests.support.forms import submit, words
from tests.support.logins import customer_user
from tests.support.town import text_of

YEAR = {"Fra": "01-07-2022", "Til": "30-06-2023"}
READ = (("2022-07-01", 0), ("2023-01-01", 8), ("2023-07-01", "18.1"))


@pytest.fixture
def last_year(horsens):
    """The standard house in 2022/23: (8 × 498 + 10.1 × 532.80 + 3,068 + 640) × 1.25."""
    horsens.customers({}, {}, {}, {}, {})
    horsens.readings(*((f"M{n}", *reading) for n in (1, 2, 3, 5) for reading in READ))
    totals = {1: "16341.60", 2: "16341.62", 3: "15541.60", 4: "16341.60"}
    rows = [{"Kundenr": n, **YEAR, "Beløb": total} for n, total in totals.items()]
    rows[0]["Til"] = "01-07-2023"
    assert "read as the day before: 1" in horsens.load("old_settlements", rows).out
    assert "Already there: 4" in horsens.load("old_settlements", rows).out
    return horsens


def test_each_difference_is_listed_with_our_lines_and_nothing_is_issued(last_year):
    result = last_year.run("parallel_run", check=False)

    unread, no_meter_charge, rounding = result.rows
    assert (unread["customer_no"], "M4" in unread["error"]) == ("4", True)
    assert (no_meter_charge["difference"], rounding["difference"]) == ("800.00", "-0.02")
    assert [line["amount"] for line in rounding["lines"][:4]] == [
        "3984.00",
        "5381.28",
        "3068.00",
        "640.00",
    ]
    assert all(part in result.err for part in ("øre: 1 of 4", "Not in the old system", "Kunde 5"))
    assert not Document.objects.exists()


def test_a_move_and_two_homes_are_priced_by_their_own_days(horsens):
    horsens.customers({}, {}, {"customer_no": 2, "name": "Prøve Kunde 2", "email": ""})
    horsens.readings(*((f"M{n}", *reading) for n in (1, 2, 3) for reading in READ))
    horsens.move("2023-01-01")
    # 184 and 181 of 365 days. The leaver pays 65 kr for the move.
    rows = [
        {"Kundenr": 1, **YEAR, "Til": "31-12-2022", "Beløb": "7397.80"},
        {"Kundenr": 101, **YEAR, "Fra": "01-01-2023", "Beløb": "9025.05"},
        {"Kundenr": 2, **YEAR, "Beløb": "32683.20"},
    ]
    horsens.load("old_settlements", rows)
    assert "3 of 3" in horsens.run("parallel_run").err

    again = [
        rows[0] | {"Til": "15-01-2023"},
        rows[1] | {"Til": "01-01-2020"},
        rows[2],
        rows[2] | {"Beløb": 1},
    ]
    faults = horsens.load("old_settlements", again, check=False).err
    assert all(
        part in faults for part in ("has a settlement for", "before the first", "Row 4 says")
    )


def test_a_home_that_the_old_system_forgot_is_shown_beside_the_other(horsens):
    horsens.customers({}, {"customer_no": 1, "name": "Prøve Kunde 1", "email": ""})
    horsens.readings(*((f"M{n}", *reading) for n in (1, 2) for reading in READ))
    horsens.load("old_settlements", [{"Kundenr": 1, **YEAR, "Beløb": "16341.60"}])

    [row] = horsens.run("parallel_run", check=False).rows
    assert row["difference"] == "16341.60"
    assert [line["amount"] for line in row["lines"]].count("640.00") == 2


def test_staff_see_the_differences(last_year, office):
    with office(last_year, "2023-09-01") as client:
        url = admin_url(OldSettlement, "compare")
        page = words(client.get(url))
        book = load_workbook(BytesIO(client.post(url, {"export": 1}).getvalue()))
    assert "15.541,60 16.341,60 800,00" in page
    assert "Forbrugsbidrag 8 MWh 498,00 3.984,00" in page
    assert len(list(book["Vores linjer"].values)) == 1 + 2 * 6


def bill(text):
    return html_to_pdf(f"<p>{text}</p>")


def zipped(files):
    file = BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def load_zip(town, files, *args):
    return town.run("import_old_bills", town.file(zipped(files), "gamle.zip"), *args, check=False)


def test_old_bills_reach_their_own_customer_once(horsens, client):
    horsens.customers({}, {})
    files = {
        "arkiv/0001_2022-07-15_Årsopgørelse.pdf": bill("Kundenr. 0001, 2022"),
        "2/15-07-2021.PDF": bill("Prøve Kunde 2"),
        "x/77812.pdf": bill("Kundenr. 1, 2020"),
        "liste.csv": "Fil;Kundenr;Dato;Tekst\n77812.pdf;1;15-07-2020;Opgørelse 2020",
        "__MACOSX/._77812.pdf": "",
        "læsmig.txt": "",
    }
    assert "New bills: 3" in load_zip(horsens, files, "--dry-run").out
    assert "læsmig.txt is no PDF" in load_zip(horsens, files).err
    assert "New bills: 0\nAlready there: 3" in load_zip(horsens, files).out

    client.force_login(customer_user(horsens))
    assert "Årsopgørelse 15. juli 2022 · PDF Opgørelse 2020" in words(client.get("/letters/"))
    own, other = (horsens.customer(n).notices.first() for n in (1, 2))
    assert client.get(f"/letters/{own.pk}/", follow=True).getvalue() == next(iter(files.values()))
    assert client.get(f"/letters/{other.pk}/").status_code == 404
    assert not horsens.customer().letters.exists()


@pytest.mark.parametrize("encoding", ["cp850", "utf-8"])
def test_a_zip_that_does_not_say_its_character_set_keeps_its_letters(horsens, encoding):
    horsens.customers({})
    title = "Årsopgørelse".encode(encoding)
    stand_in = "x" * len(title)
    content = zipped({f"1_2022-07-15 {stand_in}.pdf": bill("Kundenr. 1")})
    horsens.run(
        "import_old_bills", horsens.file(content.replace(stand_in.encode(), title), "a.zip")
    )
    assert Notice.objects.get().title == "Årsopgørelse"


def test_a_zip_with_a_fault_or_a_doubt_stores_nothing(horsens):
    horsens.customers({}, {})
    good = {"1_2022-07-15.pdf": bill("Kundenr. 1")}
    faults = {
        "regning.pdf": (b"", "Name it as"),
        "9_2022-07-15.pdf": (b"", "no customer “9”"),
        "1_2022-02-30.pdf": (b"", "Name it as"),
        "1_2099-01-01.pdf": (b"", "cannot be right"),
        "1_2021-07-15.pdf": (b"%PDF-1.4 cut", "not a PDF that can be opened"),
        "2_2022-07-15.pdf": (good["1_2022-07-15.pdf"], "Another customer has the very same"),
    }
    lines = load_zip(
        horsens, good | {name: pdf for name, (pdf, _) in faults.items()}
    ).err.splitlines()
    for line, (name, (_pdf, cause)) in zip(lines, faults.items(), strict=False):
        assert line.startswith(name) and cause in line
    assert "Faulty files: 6" in lines[-1]
    assert "not a zip" in horsens.run("import_old_bills", horsens.file("x"), check=False).err
    listed = {"l.csv": "Fil;Kundenr;Dato\nvæk.pdf;1;15-07-2020"}
    assert "væk.pdf is listed, but not in the zip" in load_zip(horsens, good | listed).err
    wrong = {"2_2022-07-15.pdf": bill("Anders And, kundenr. 17")}
    assert "does not name 2 Prøve Kunde 2" in load_zip(horsens, good | wrong).err
    assert not Notice.objects.exists()
    assert load_zip(horsens, good | wrong, "--accept-doubts").ok


def test_staff_check_import_and_remove_old_bills(
    horsens, office, settings, django_capture_on_commit_callbacks
):
    horsens.customers({})
    content, url = zipped({"1_2022-07-15.pdf": bill("Kundenr. 1")}), admin_url(Notice, "archive")
    with office(horsens, "2023-09-01") as client, django_capture_on_commit_callbacks(execute=True):
        page = submit(client, url, {"file": SimpleUploadedFile("a.zip", content)})
        assert "1_2022-07-15.pdf 1 Prøve Kunde 1 15.07.2022" in words(page)
        assert not Notice.objects.exists()
        submit(client, url, {"file": SimpleUploadedFile("a.zip", content), "store": 1})
        chosen = {"action": "remove_old_bills", "_selected_action": Notice.objects.get().pk}
        client.post(admin_url(Notice, "changelist"), chosen)
    assert (Notice.objects.count(), list(settings.MEDIA_ROOT.rglob("*.pdf"))) == (0, [])


def table(archive, name):
    return list(csv.DictReader(TextIOWrapper(archive.open(f"{name}.csv"), "utf-8")))


def test_everything_can_be_taken_along(horsens, town, office):
    horsens.customers({"name": 'Åse "Prøve", Kunde'})
    horsens.readings(("M1", "2023-07-01", 100), ("M1", "2024-07-01", "118.1"))
    horsens.bill("2024-07-20")
    load_zip(horsens, {"1_2022-07-15.pdf": bill("Kundenr. 1")})
    town("naestved", "2025-01-01").customers({"name": "Fremmed"})
    path = horsens.folder / "alt.zip"
    horsens.run("export_all", path)
    assert "exists" in horsens.run("export_all", path, check=False).err

    archive = zipfile.ZipFile(path)
    assert [row["name"] for row in table(archive, "customers")] == ['Åse "Prøve", Kunde']
    readings = [(r["meter_no"], r["day"], r["energy"]) for r in table(archive, "readings")]
    assert readings == [("M1", "2023-07-01", "100"), ("M1", "2024-07-01", "118.1")]
    [document] = table(archive, "documents")
    assert (document["customer_no"], document["property_no"], document["total"]) == (
        "1",
        "P1",
        "16689.60",
    )
    assert table(archive, "document_lines")[0]["name"] == "Forbrugsbidrag"
    assert table(archive, "balances") == [{"customer_no": "1", "balance": "16689.60"}]
    assert "16.689,60" in text_of(archive.read("documents/1.pdf"))
    [letter] = table(archive, "letters")
    assert "Kundenr. 1" in text_of(archive.read(f"letters/{letter['id']}.pdf"))
    assert horsens.customer().activation_code.encode() not in archive.read("customers.csv")

    Notice.objects.get().file.storage.delete(Notice.objects.get().file.name)
    with office(horsens, "2024-08-01") as client:
        url = admin_url(Customer, "export_all")
        sent = zipfile.ZipFile(BytesIO(client.post(url, {"with_files": "on"}).getvalue()))
    assert sent.read("readings.csv") == archive.read("readings.csv")
    assert sent.read("MISSING.txt").startswith(b"letters/")
