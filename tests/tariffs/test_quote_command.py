import json
from decimal import Decimal
from pathlib import Path

import pytest

from tariffs.files.loading import shipped
from tests.support.town import manage

CASES = Path(__file__).with_name("totals.jsonl").read_text("utf-8").splitlines()
HOUSE = {
    "utility": "horsens",
    "from": "2023-07-01",
    "to": "2024-06-30",
    "category": "residential",
    "area_m2": 130,
    "meters_m3h": [1.5],
    "energy_mwh": 18.1,
}


@pytest.fixture
def ask(db, tmp_path):
    def ask(*lines, args=()):
        path = tmp_path / "facts.jsonl"
        path.write_text("\n".join(x if isinstance(x, str) else json.dumps(x) for x in lines))
        return manage("quote", path, *args, check=False)

    manage("load_utility", "horsens")
    return ask


def test_totals_worked_out_from_the_five_sheets(ask):
    for slug in shipped():
        manage("load_utility", slug)
    cases = [json.loads(line) for line in CASES]
    answers = ask(*(case["facts"] for case in cases)).rows

    assert len(answers) == 47
    for case, answer in zip(cases, answers, strict=True):
        if case["total"] is None:
            assert set(answer) == {"error"}, case
        else:
            assert Decimal(answer["total"]) == Decimal(case["total"]), case


def test_a_line_explains_itself_in_both_languages(ask):
    facts = HOUSE | {"flow_temp_c": 67, "return_temp_c": 38.5}
    english, danish = (
        ask(facts, args=args).rows[0]["lines"][-1] for args in ((), ("--language", "da"))
    )

    assert english["explanation"].startswith(
        "Return 38.5 °C is 3.5 °C above the 35 °C expected at flow 67 °C: +3.5 %."
    )
    assert danish["explanation"].startswith("Retur 38,5 °C er 3,5 °C over de 35 °C")
    # 3.5 % of 18.1 × 532.80
    assert [english[key] for key in ("quantity", "unit", "unit_price", "amount")] == [
        "3.5",
        "%",
        "96.4368",
        "337.53",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{broken", "not JSON"),
        ("[1]", "one JSON object"),
        ('{"utility": "horsens", "utility": "x"}', "twice"),
        (json.dumps(HOUSE).replace("18.1", "NaN"), "energy_mwh"),
        (json.dumps(HOUSE).replace("18.1", "1e999999"), "energy_mwh"),
        (HOUSE | {"utility": "atlantis"}, "atlantis"),
        (HOUSE | {"category": "castle"}, "castle"),
        (HOUSE | {"options": ["moat"]}, "moat"),
        (HOUSE | {"options": "moat"}, "list"),
        (HOUSE | {"aera_m2": 130}, "aera_m2"),
        (HOUSE | {"area_m2": None}, "area_m2"),
        (HOUSE | {"area_m2": -1}, "negative"),
        (HOUSE | {"area_m2": True}, "area_m2"),
        (HOUSE | {"energy_mwh": None}, "energy_mwh"),
        (HOUSE | {"meters_m3h": None}, "meters_m3h"),
        (HOUSE | {"energy_mwh": {"2023-08-01": 5}}, "2023-07-01"),
        (HOUSE | {"energy_mwh": {"2023-07-01": 5, "2024-01-01": -1}}, "negative"),
        (HOUSE | {"to": "2023-06-30"}, "before the first"),
        (HOUSE | {"to": "2024-02-30"}, "not a date"),
        (HOUSE | {"from": "2022-06-30"}, "2022-06-30"),
        (HOUSE | {"process_mwh": 19}, "process_mwh"),
        (HOUSE | {"flow_temp_c": 30, "return_temp_c": 60}, "above flow_temp_c"),
    ],
)
def test_a_bad_line_is_refused_by_name_and_the_next_is_answered(ask, line, cause):
    result = ask(line, HOUSE)

    assert not result.ok
    assert cause in result.rows[0]["error"]
    assert result.rows[1]["total"] == "16689.60"
