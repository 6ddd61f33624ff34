"""Lots, samples, and the meters to change."""

from datetime import date
from io import BytesIO

import pytest
from openpyxl import load_workbook

from billing.metering import control
from billing.metering.models import Lot, Sampling
from tariffs.common.admin.tools import admin_url
from tests.support.forms import errors, insist, submit, words

TODAY = date(2025, 2, 1)


@pytest.fixture
def meters(horsens):
    """Eight from 2016, one from 2022, one from 2010 of no known type, and one of unknown age."""
    horsens.customers(*[{}] * 11)
    rows = [{"Målernr": f"M{n}", "Målertype": "Prøve 603", "Årgang": 2016} for n in range(1, 9)]
    rows += [rows[0] | {"Målernr": "M9", "Årgang": 2022}, {"Målernr": "M10", "Årgang": 2010}]
    horsens.load("meters", rows)
    assert "Already there: 10" in horsens.load("meters", rows).out
    return horsens


def to_change(town):
    return {
        m.meter_no: (str(day), why.template)
        for m, day, why in control.to_change(town.utility, TODAY)
    }


def test_from_a_due_lot_to_the_list_of_meters_to_change(meters, office):
    with office(meters, TODAY) as client:
        page = submit(client, admin_url(Lot, "gather"))
        assert "Prøve 603, 2016 8 31.12.2025" in words(page)
        assert "Målerpartier til kontrol: 1" in words(client.get("/admin/"))
        lot = Lot.objects.get(name="Prøve 603, 2016")
        draw = admin_url(lot, "draw")
        assert "kun 8 målere" in errors(submit(client, draw, {"size": 7}))[""]
        submit(client, draw, {"size": 3, "spares": 1})
        assert "venter på afgørelse" in errors(submit(client, draw, {"size": 3}))[""]

        sample = Sampling.objects.get()
        drawn = [row.meter.meter_no for row in sample.drawn.all()]
        assert len(set(drawn)) == 4
        assert to_change(meters).keys() == {*drawn[:3], "M10"}
        assert to_change(meters)["M10"] == ("2019-12-31", "Old, and in no lot")

        url, keep = admin_url(sample), {"decision": "keep", "drawn-0-result": "outside"}
        assert "next_on" in errors(submit(client, url, keep))
        asked = submit(client, url, keep | {"next_on": "1.2.2029"})
        assert "mangler: 2. Målere uden for grænserne: 1." in words(asked)
        insist(client, url, asked)
        assert to_change(meters).keys() == {drawn[0], "M10"}
        assert "Målerpartier til kontrol" not in words(client.get("/admin/"))

        submit(client, url, {"decision": "replace", "next_on": "1.10.2025"})
        meters.utility.meters.filter(meter_no=drawn[0]).update(removed_on=TODAY)
        page = admin_url(Lot, "to_change")
        assert "ikke kan vurderes: 1." in words(client.get(page))
        rows = list(
            load_workbook(BytesIO(client.post(page, {"export": 1}).getvalue())).active.values
        )
    assert sum(row[5:] == ("Partiet skal skiftes",) for row in rows) == 7


def test_any_meter_in_service_can_be_drawn(meters):
    control.form_lots(meters.utility)
    meters.utility.meters.filter(meter_no="M8").update(removed_on=TODAY)
    lot, seen = Lot.objects.get(name="Prøve 603, 2016"), set()
    for _ in range(40):
        sample = control.draw(lot, 3, 0, TODAY)
        seen.update(sample.drawn.values_list("meter__meter_no", flat=True))
        sample.delete()
    assert seen == {f"M{n}" for n in range(1, 8)}


def test_a_file_names_lots_and_its_faults(meters):
    assert "2016" in meters.load("meters", [{"meter_no": "M1", "year": 2017, "lot": "A"}]).out
    rows = [
        {"meter_no": "M2", "lot": "B"},
        {"meter_no": "M2", "lot": "a"},
        {"meter_no": "X", "lot": "A"},
    ]
    result = meters.load("meters", [*rows, {"meter_no": "M3", "year": 16}], check=False)

    assert all(part in result.err for part in ("Row 2 says otherwise", "no meter “X”", "1950"))
    assert [(lot.name, lot.meters.count()) for lot in Lot.objects.all()] == [("A", 1)]
