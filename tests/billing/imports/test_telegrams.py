"""The JSON of wmbusmeters, by the names that each driver has for its figures."""

import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.imports.importers.meter_status import faults_in
from billing.imports.models import HeldRow
from billing.imports.tables import json_log, wmbusmeters
from billing.metering.models import Reading

HEAD = {"media": "heat", "id": "M1", "timestamp": "2024-07-10T04:00:00Z"}
START = HEAD | {"timestamp": "2023-06-30T22:10:00Z"}
END = HEAD | {"timestamp": "2024-06-30T22:10:00Z"}


@pytest.fixture
def house(horsens):
    horsens.customers({})
    return horsens


def load(house, *telegrams, check=True):
    text = "\n".join(t if isinstance(t, str) else json.dumps(t) for t in telegrams)
    return house.run("import_readings", house.file(text), check=check)


def rows(**keys):
    return [row[1:5] for _line, row in wmbusmeters.rows([json.dumps(HEAD | keys)])][1:]


def settled(house):
    house.bill("2024-07-20", check=False)
    return [document["period_total"] for document in house.documents("settlement")]


@pytest.mark.parametrize(
    ("energy", "volume"),
    [
        ("total_energy_consumption_kwh", "total_volume_m3"),
        ("total_energy_consumption_gj", "total_m3"),
        ("total_energy_mwh", "total_volume_m3"),
        ("total_heat_energy_mj", "total_m3"),
        ("total_heating_kwh", "total_heating_m3"),
        ("total_wh", "total_water_m3"),
        ("heat_kwh", "volume_m3"),
    ],
)
def test_each_drivers_energy_and_volume(energy, volume):
    others = {"total_cooling_kwh": 1, "total_cooling_m3": 2, "total_energy_backward_kwh": 3}
    others |= {"current_kwh": 4, "total_tariff2_kwh": 5, "c1_volume_m3": 6}

    assert rows(**others, **{energy: 812, volume: 23.5}) == [
        [HEAD["timestamp"], "812", energy.rpartition("_")[2], "23.5"]
    ]


@pytest.mark.parametrize(
    ("key", "day", "energy"),
    [
        ("target_date", "2024-07-01", "target_energy"),
        ("target_date", "2024-06-30", "target_energy_consumption"),
        ("target_date", "2024-06-30", "target"),
        ("target_datetime", "2024-06-30 23:59", "target_heat_energy"),
        ("target_year_date", "2024-06-30", "target_year"),
        ("set_date", "2024-06-30", "energy_at_set_date"),
        ("set_date_1_date", "2024-06-30", "consumption_at_set_date_1"),
        ("old_date", "2024-06-30", "energy_at_old_date"),
        ("due_date", "2024-07-01", "due_energy_consumption"),
        ("key_date", "2024-06-30 23:59", "key_date"),
        ("key_datetime", "2024-07-01 00:00", "key_datetime"),
        ("last_month_date", "2024-06-30", "last_month_energy_consumption"),
        ("last_year_date", "2024-06-30", "last_year"),
        ("prev_month_datetime", "2024-06-30 23:59", "prev_1_month"),
        ("prev_12_month", "2024-07-01", "prev_12_month"),
    ],
)
def test_what_a_meter_logged_at_the_turn_of_a_month(key, day, energy):
    assert rows(**{key: day, f"{energy}_kwh": 790}) == [["2024-07-01", "790", "kwh", ""]]


@pytest.mark.parametrize(
    "logged",
    [
        {"target_date": "2127-15-31", "target_kwh": 5},
        {"target_date": "2128-03-31", "target_kwh": 5},
        {"target_date": "2000-01-31", "target_kwh": 5},
        {"target_date": None, "target_kwh": 5},
        {"target_date": "2024-07-01", "target_kwh": 0},
        {"prev_2_month": "2024-06-01", "prev_2_month_kwh": -(2**31)},
        {"target_datetime": "2024-06-30 23:59", "target_cooling_energy_kwh": 5},
        {"target_date": "2024-06-30", "target_year_date": "2023-12-31", "target_year_kwh": 5},
    ],
)
def test_a_placeholder_is_no_reading(logged):
    assert [row[1] for row in rows(total_kwh=812, **logged)] == ["812"]


def test_a_year_from_another_driver_with_a_low_battery_is_settled(house):
    load(house, START | {"heat_gj": 18}, END | {"heat_gj": 83.16, "status": "POWER_LOW"})

    assert settled(house) == ["16689.60"]


def test_a_telegram_on_its_own_target_date_keeps_e8_and_e9(house):
    def telegram(head, day, kwh, m3):
        now = {"total_energy_consumption_kwh": kwh + 2, "total_volume_m3": m3 + 1}
        sums = {"forward_energy_m3c": 70 * (m3 + 1), "return_energy_m3c": 45 * (m3 + 1)}
        target = {"target_date": day, "target_energy_kwh": kwh, "target_volume_m3": m3}
        return head | now | sums | target

    load(house, telegram(START, "2023-07-01", 3000, 80), telegram(END, "2024-07-01", 21100, 680))

    # 16,689.60, and 10 % on 18.1 MWh at 666 for cooling the water by only 25 °C.
    assert settled(house) == ["17895.06"]


@pytest.mark.parametrize("key", ["status", "current_status", "error_flags"])
def test_a_fault_holds_the_bill_though_the_day_has_a_clean_reading(house, key):
    load(house, START | {"total_kwh": 3000})
    faulty = END | {"total_kwh": 21100, key: "POWER_LOW RETURN_SENSOR_INTERRUPTED"}
    later = faulty | {"timestamp": "2024-07-01T09:00:00Z", "total_kwh": 21101}
    result = load(house, faulty, later, check=False)
    load(house, HEAD | {"target_date": "2024-07-01", "target_kwh": 21100})
    load(house, faulty, later, check=False)

    assert "fault: RETURN_SENSOR_INTERRUPTED." in result.err
    assert (Reading.objects.filter(status="review").count(), settled(house)) == (1, [])


@pytest.mark.parametrize(
    ("status", "faults"),
    [
        ("OK_BATTERY_LOW LOW_BATTERY_VOLTAGE WIRELESS_ERROR IN_A1_LEAKAGE_IN_THE_SYSTEM", ""),
        ("Lavt batteriniveau; Ingen fejl", ""),
        ("0x0000", ""),
        ("Ingen flow", "Ingen flow"),
        ("LOW_BATTERY,AIR_INSIDE", "AIR_INSIDE"),
        ("VOLTAGE_INTERRUPTED UNKNOWN_40 256", "VOLTAGE_INTERRUPTED UNKNOWN_40 256"),
    ],
)
def test_only_what_is_known_to_be_harmless_is_let_through(status, faults):
    assert faults_in(status) == faults


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"media": "cooling load volume at outlet", "meter": "kamheat", "total_kwh": 5}, "cooling"),
        ({"media": "electricity", "total_kwh": 5}, "“electricity”"),
        ({"media": "heat/cooling load", "total_cooling_kwh": 5}, "total_cooling_kwh"),
        ({"total_gcal": 5}, "total_gcal"),
        ({"warmth_kwh": 5}, "warmth_kwh"),
    ],
)
def test_what_is_not_heat_or_not_known_is_held_and_named(house, keys, cause):
    assert cause in load(house, HEAD | keys, check=False).err
    assert (Reading.objects.count(), HeldRow.objects.count()) == (0, 1)


def test_a_heat_meter_behind_a_radio_converter():
    [row] = rows(media="radio converter (meter side)", driver="qheatv2", total_kwh=5, total_l=1500)

    assert row[1:] == ["5", "kwh", "1.5"]


TWO = [START | {"total_kwh": 3000.5}, END | {"total_kwh": 21100}]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(json.dumps(t, indent=4) for t in TWO),
        "".join(map(json.dumps, TWO)),
        json.dumps(TWO, indent=2).replace("\n", "\r\n"),
        json.dumps([TWO[0]] * 2000 + [TWO[1]]),
        json.dumps({"received": [{"payload": t} for t in TWO]}),
        "\n".join(f"Jul 01 pi wmbusmeters[7]: {json.dumps(t)}" for t in TWO),
    ],
    ids=["pretty", "joined", "array", "one long line", "wrapped", "system log"],
)
def test_every_layout_reads_the_same(house, text):
    assert load(house, text).err == ""
    assert [reading.energy for reading in Reading.objects.all()] == [
        Decimal("3.0005"),
        Decimal("21.1"),
    ]


def test_log_lines_and_other_meters_are_counted_and_a_cut_telegram_is_held(house):
    water = HEAD | {"id": "55", "media": "cold water", "total_m3": 4}
    cut = '{"media":"heat","id":"M1","total_kwh":'
    result = load(house, "Listening on c1", cut, TWO[0], water, "(warn) crc", TWO[1], check=False)

    assert "no telegram: 2" in result.out and "other kinds of meter: 1" in result.out
    assert "no telegram, passed over: row 1, 5" in result.err
    assert "Row 2: This is not a whole telegram" in result.err
    assert (Reading.objects.count(), HeldRow.objects.count()) == (2, 1)


@given(st.integers(1, 90), st.sampled_from([None, 2]))
def test_where_the_text_is_cut_into_pieces_does_not_matter(size, indent):
    objects = [{"id": "a}b", "n": 12345, "on": True}, {"id": "{", "n": None}]
    text = "start\n" + "\n".join(json.dumps(value, indent=indent) for value in objects) + "\nend"
    pieces = [text[at : at + size] for at in range(0, len(text), size)]

    assert [found for _line, found in json_log.objects(pieces)] == ["start", *objects, "end"]
