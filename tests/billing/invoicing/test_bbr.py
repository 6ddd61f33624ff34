"""The yearly report to BBR, and the filing of prices."""

import pytest
import time_machine

from billing.invoicing.models import Document
from billing.supply.addresses import split_address
from tariffs import store
from tariffs.common.admin.tools import admin_url
from tariffs.engine import Refusal
from tariffs.models import Filing, Utility
from tests.support.forms import insist, submit, words


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("Søndergade 4", "Søndergade|4|||"),
        ("Søndergade 4 a", "Søndergade|4A|||"),
        ("Søndergade 004B, st. tv.", "Søndergade|4B|st|tv|"),
        ("Søndergade 4, stuen", "Søndergade|4|st||"),
        ("Søndergade 4 2.th", "Søndergade|4|2|th|"),
        ("Søndergade 4, 2 TH", "Søndergade|4|2|th|"),
        ("Søndergade 4,1mf", "Søndergade|4|1|mf|"),
        ("Søndergade 4 A 2", "Søndergade|4A|2||"),
        ("Søndergade 4, 3. sal, dør 12", "Søndergade|4|3|12|"),
        ("Søndergade 4, 1. 103", "Søndergade|4|1|103|"),
        ("Søndergade 4, kld.", "Søndergade|4|kl||"),
        ("Søndergade 4, 11.", "Søndergade|4|11||"),
        ("Søndergade 4, 1. t.v., Lund", "Søndergade|4|1|tv|Lund"),
        ("Søndergade 4, Store Lund", "Søndergade|4|||Store Lund"),
        ("H.C. Ørsteds Vej  120", "H.C. Ørsteds Vej|120|||"),
        ("Chr. 4 Vej 7", "Chr. 4 Vej|7|||"),
        ("5. Juni Plads 2", "5. Juni Plads|2|||"),
        ("Søndergade12", "Søndergade|12|||"),
        *(
            (text, None)
            for text in (
                *("Rådhuset", "Søndergade 4-6", "Søndergade 4 og 6", "Søndergade 4A-C", "12"),
                *("Søndergade 1234", "Søndergade 0", "Søndergade 4, baghuset", "Søndergade 4 tv"),
                *("Skolen, Søndergade 4", "Søndergade 4/6", "Søndergade 4, 103", f"{'V' * 41} 1"),
            )
        ),
    ],
)
def test_an_address_is_split_or_refused(text, parts):
    if parts:
        assert "|".join(split_address(text)) == parts
    else:
        with pytest.raises(Refusal):
            split_address(text)


def export(town, year, *args):
    path = town.folder / "bbr.csv"
    with time_machine.travel("2025-09-01 12:00"):
        result = town.run("export_bbr", "--year", year, "--output", path, *args, check=False)
    return result, path.read_bytes().decode("cp865").split("\r\n")[:-1] if path.exists() else None


def test_each_settlement_is_a_line_and_a_bad_address_is_listed(settled):
    sites = settled.utility.properties
    sites.filter(property_no="P1").update(address="Prøvevej 1B, 2. tv")
    sites.filter(property_no="P2").update(address="Prøvevej 2-4")
    result, lines = export(settled, "2023/24", "--sent")

    assert lines == [
        '"12345674";"P1";"1";;;"9999";;;;"Prøvevej";"1B";"2";"tv";;;;;"Fjernvarme";"01-09-2025";'
        '"01-07-2023";"01-07-2024";"kWh";18100,0;"Aflæst"'
    ]
    assert (result.ok, "Prøvevej 2-4: It cannot be split" in result.err) == (False, True)
    assert not settled.utility.bbr_reports.exists()
    sites.filter(property_no="P2").update(bbr_address="Prøvevej 2")
    Utility.objects.update(bbr_unit="GJ", bbr_supplier="77", bbr_supply="Varme")
    result, lines = export(settled, 2023)
    assert lines[1].startswith('"77";"P2";')
    assert lines[1].endswith('"Varme";"01-09-2025";"01-07-2023";"01-07-2024";"GJ";72,0;"Aflæst"')
    assert "No settlement ends" in export(settled, 2022)[0].err


def test_a_correction_goes_with_the_next_report_and_an_estimate_is_marked(settled):
    export(settled, 2023, "--sent")
    settled.utility.meters.get(meter_no="M1").readings.filter(day="2024-07-01").update(energy=119)
    settled.correct_all("2024-11-01")
    settled.readings(("M1", "2025-07-01", 130), ("M2", "2025-06-15", 85))
    settled.bill("2025-07-20")

    cells = [line.split(";") for line in export(settled, 2024)[1]]
    assert [(c[1], c[20], c[23]) for c in cells] == [
        ('"P1"', '"01-07-2024"', '"Aflæst"'),
        ('"P1"', '"01-07-2025"', '"Aflæst"'),
        ('"P2"', '"01-07-2025"', '"Estimeret"'),
    ]
    assert [c[22] for c in cells[:2]] == ["19000,0", "11000,0"]


def test_the_front_page_reminds_until_each_is_recorded(settled, office):
    version = store.published(settled.utility).filter(valid_from__lte="2024-09-10").last()
    bbr, filing = admin_url(Document, "bbr"), admin_url(version, "filing")
    with office(settled, "2024-09-10") as client:

        def reminders():
            page = words(client.get("/admin/"))
            return "til BBR Sidste dag er 30.09.2024" in page, f"anmeld “{version}”" in page

        assert reminders() == (True, True)
        assert client.get(f"{bbr}?export=1").getvalue().count(b"\r\n") == 2
        client.post(bbr, {"sent": "99"})
        late = submit(client, filing, {"reference": "24/117"})
        assert not Filing.objects.exists()
        assert "10.09.2024 · 24/117" in words(insist(client, filing, late))
        assert reminders() == (False, False)

        client.post(bbr, {"unsent": ""})
        submit(client, filing, {"filed_on": ""})
        assert reminders() == (True, True)
