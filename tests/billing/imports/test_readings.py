import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.imports.importers import readings
from billing.imports.models import HeldRow, Upload
from billing.metering.models import Reading
from tariffs.common.admin.tools import admin_url
from tests.support.forms import errors, fields_of, submit, words
from tests.support.logins import staff_user


@pytest.fixture
def meters(horsens):
    horsens.customers({"meter_no": "00071"}, {"meter_unit": "kWh"}, {"meter_unit": "GJ"})
    return horsens


def stored(status="accepted"):
    return [
        (str(day), energy)
        for day, energy in Reading.objects.filter(status=status).values_list("day", "energy")
    ]


def test_good_rows_are_kept_and_the_rest_held_once(meters):
    rows = [
        ("71", "2024-01-01", 5),
        ("71", "2024-02-01", "x"),
        ("99", "2024-01-01", 5),
        ("71", "2024-03-01", 4),
    ]
    for _twice in range(2):
        result = meters.readings(*rows, check=False)
        assert not result.ok
        for fault in (
            "Row 3, energy: “x” is not",
            "Row 4, meter_no: There is no meter “99”",
            "Row 5, energy",
        ):
            assert fault in result.err
        assert (stored(), stored("review")) == ([("2024-01-01", 5)], [("2024-03-01", 4)])
        assert HeldRow.objects.count() == 2


def test_a_corrected_file_settles_the_doubt(meters):
    meters.readings(("71", "2024-01-01", 5), ("71", "2024-03-01", 4), check=False)
    meters.readings(("71", "2024-01-01", 5), ("71", "2024-03-01", 7))

    assert (len(stored()), stored("review")) == (2, [])


@pytest.mark.parametrize(
    ("day", "energy", "doubt"),
    [
        ("2024-01-01", 6, "another reading"),
        ("2024-01-11", 5900, "more than a meter of this size"),
        ("2023-12-01", 6, "falls"),
        ("2099-01-01", 900, "future"),
    ],
)
def test_an_implausible_reading_waits_for_review(meters, day, energy, doubt):
    meters.readings(("71", "2024-01-01", 5))

    assert doubt in meters.readings(("71", day, energy), check=False).err
    assert (stored(), stored("review")) == ([("2024-01-01", 5)], [(day, energy)])


def test_one_figure_too_high_does_not_hold_those_after_it(meters):
    values = zip(range(1, 6), (10, 11, 21, 13, 14), strict=True)
    meters.readings(
        *(("71", f"2024-{month:02}-01", energy) for month, energy in values), check=False
    )

    assert stored("review") == [("2024-03-01", 21)]


def test_units_are_converted_to_the_meters(meters):
    rows = [("M2", "3.37", "gj"), ("71", "6000", "KWH"), ("M3", "44922.222222", "kWh")]
    meters.load(
        "readings",
        [{"meter_no": m, "date": "2024-01-01", "energy": e, "unit": u} for m, e, u in rows],
    )
    meters.load("readings", [{"Målernr": "71", "Dato": "2024-02-01", "Aflæsning (kWh)": 7000}])

    assert [round(energy, 2) for _, energy in stored()] == [
        6,
        7,
        Decimal("936.11"),
        Decimal("161.72"),
    ]


def test_a_timestamp_counts_in_danish_time_and_the_days_first_is_kept(meters):
    times = {"2024-07-01T10:00Z": "8.2", "2024-06-30T22:30Z": "8.1", "2024-06-30T21:30Z": 8}
    for _twice in range(2):
        meters.readings(*(("71", at, energy) for at, energy in times.items()))
        assert stored() == [("2024-06-30", 8), ("2024-07-01", Decimal("8.1"))]


def test_a_file_in_any_order_streams_through_the_spool(meters, monkeypatch):
    monkeypatch.setattr(readings, "ROWS_IN_MEMORY", 1500)
    days = [(date(2020, 1, 1) + timedelta(n), n) for n in reversed(range(1200))]
    meters.readings(*((meter, day, n) for day, n in days for meter in ("71", "M2", "M3")))

    assert stored() == [(str(day), n) for day, n in reversed(days)] * 3


def test_wmbusmeters_lines(meters):
    telegram = {
        "id": "00000071",
        "media": "heat",
        "status": "OK",
        "timestamp": "2024-07-10T10:50:30Z",
    }
    registers = {
        "total_energy_consumption_kwh": 11950,
        "total_volume_m3": 1652.69,
        "forward_energy_m3c": 55703,
    }
    lines = [
        telegram
        | registers
        | {"target_date": "2024-07-01", "target_energy_kwh": 11895, "target_volume_m3": 1643.18},
        telegram | registers | {"target_date": "1999-11-30", "target_energy_kwh": 0},
        telegram
        | registers
        | {"timestamp": "2024-07-11T10:00:00Z", "status": "WRONG_FLOW_DIRECTION"},
        telegram,
    ]
    file = meters.file("\n".join(map(json.dumps, lines)) + "\n{broken")
    result = meters.run("import_readings", file, check=False)

    assert stored() == [("2024-07-01", Decimal("11.895")), ("2024-07-10", Decimal("11.95"))]
    assert list(Reading.objects.values_list("e8", flat=True)) == [None, 55703, 55703]
    for fault in ("Row 3, energy: Meter 00071", "Row 4, energy: This is missing", "Row 5: "):
        assert fault in result.err


def test_a_mapping_is_saved_and_used_again(meters):
    mapping = (
        "--column",
        "date=when",
        "--column",
        "energy=2",
        "--set",
        "meter_no=71",
        "--set",
        "unit=kWh",
    )
    meters.run(
        "import_readings", meters.file("when,x\n2024-01-01,5000"), *mapping, "--save-mapping", "log"
    )
    meters.run("import_readings", meters.file("when,x\n2024-02-01,6000"), "--mapping", "log")

    assert [energy for _, energy in stored()] == [5, 6]


def test_staff_upload_preview_map_import_and_mend(client, meters):
    client.force_login(staff_user(meters))

    def upload(text):
        file = SimpleUploadedFile("stand.csv", text.encode("cp1252"))
        page = submit(client, admin_url(Upload, "add"), {"kind": "readings", "file": file})
        return page.request["PATH_INFO"], page

    url, page = upload("Målernr;Dato;Tal\n71;01.01.2024;1.234\n99;01.02.2024;1.235\n")
    assert "Disse kolonner mangler: “Energi”" in words(page)
    page = submit(client, url, {"column_energy": "Tal"})
    assert "tvetydigt" in words(page)
    page = submit(client, url, {"decimal_mark": ","}, page=page)
    assert "71 01.01.2024 1.234" in words(page) and stored() == []
    client.post(url, fields_of(page) | {"import": "1", "save_as": "Aflæser"})
    assert stored() == [("2024-01-01", 1234)]
    assert not Upload.objects.get().file

    mend = admin_url(HeldRow.objects.get(), "mend")
    assert "ingen måler" in errors(submit(client, mend, {"energy": "1235"}))[""]
    submit(client, mend, {"meter_no": "71", "energy": "1235"})
    url, _page = upload("Målernr;Dato;Tal\n71;01.03.2024;1.236\n")
    submit(client, f"{url}?mapping=Aflæser", {"import": "1"})
    assert [energy for _, energy in stored()] == [1234, 1235, 1236]
    assert HeldRow.objects.get().done


def test_staff_accept_a_reading_in_place_of_another(client, meters):
    client.force_login(staff_user(meters))
    meters.readings(("71", "2024-01-01", 5), ("71", "2024-01-01", 6), check=False)
    chosen = Reading.objects.get(status="review").pk
    client.post(admin_url(Reading, "changelist"), {"action": "accept", "_selected_action": chosen})
    meters.readings(("71", "2024-01-01", 5), ("71", "2024-01-01", 6))

    assert (stored(), stored("rejected")) == ([("2024-01-01", 6)], [("2024-01-01", 5)])
