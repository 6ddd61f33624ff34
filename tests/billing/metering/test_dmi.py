"""Against a server of our own that answers as DMI's does. Every day has 10.1 degree days."""

import json
from datetime import UTC, date, datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.utils import timezone

from billing.invoicing.delivery.pdfs import pdf_of
from billing.metering import dmi
from billing.metering.models import DegreeDays
from portal.operations.schedule import tick
from tariffs.common.admin.tools import admin_url
from tariffs.models import Utility
from tests.support.forms import submit, words
from tests.support.logins import customer_user
from tests.support.town import text_of

TODAY = date(2024, 8, 10)


def figure(day, value=10.1, **changes):
    start = datetime.combine(day, time(microsecond=1000), ZoneInfo("Europe/Copenhagen"))
    return {
        "municipalityId": "0615",
        "parameterId": "acc_heating_degree_days_17",
        "timeResolution": "day",
        "qcStatus": "manual",
        "value": value,
        "from": start.isoformat(),
        "created": f"{day + timedelta(1)}T09:10:00+00:00",
    } | changes


class Dmi(BaseHTTPRequestHandler):
    def do_GET(self):
        server, query = self.server, dict(parse_qsl(urlsplit(self.path).query))
        server.asked.append(query)
        first, last = map(datetime.fromisoformat, query["datetime"].split("/"))
        rows = [
            row
            for row in reversed(server.rows)
            if first <= datetime.fromisoformat(row["from"]) <= last
            and all(row[k] == query[k] for k in ("municipalityId", "parameterId", "timeResolution"))
        ][int(query["offset"]) :][: int(query["limit"])]
        page = {"features": [{"properties": row} for row in rows], "links": [{"rel": "next"}]}
        status, body = server.answer(query) or (200, json.dumps(page))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_args):
        pass


@pytest.fixture
def server(horsens, settings):
    with HTTPServer(("127.0.0.1", 0), Dmi) as server:
        days = (TODAY - timedelta(n) for n in range(1, 1300))
        server.rows, server.asked, server.answer = [*map(figure, days)], [], lambda _query: None
        settings.DMI_URL = f"http://127.0.0.1:{server.server_port}/items"
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        Utility.objects.update(municipality="0615", is_scheduled=False)
        yield server
        server.shutdown()


def months(town):
    return {f"{row.month:%Y-%m}": row.degree_days for row in town.utility.degree_days.all()}


def without(rows, day):
    return [row for row in rows if not row["from"].startswith(day)]


def test_the_schedule_fetches_whole_months_once_a_day_and_only_if_asked(horsens, server):
    now = datetime(2024, 8, 10, 5, tzinfo=UTC)
    Utility.objects.update(municipality="")
    assert (tick(now), server.asked) == (True, [])

    Utility.objects.update(municipality="0615")
    assert tick(now) and tick(now + timedelta(hours=1)) and tick(now + timedelta(days=1))
    assert [query["offset"] for query in server.asked] == ["0", "1000"]
    found = months(horsens)
    assert (min(found), max(found), len(found)) == ("2021-07", "2024-07", 37)
    assert [str(found[month]) for month in ("2021-07", "2024-02", "2024-03")] == [
        "313.1",
        "292.9",
        "313.1",
    ]


def test_a_gap_is_named_and_an_unchecked_day_is_asked_for_again(horsens, server):
    last = date(2024, 7, 31)
    server.rows = without(without(server.rows, "2024-05-17"), str(last))
    server.rows += [figure(last, 1, qcStatus="none"), figure(date(2024, 5, 17), None)]
    server.rows += [figure(date(2024, 6, 1), 20, qcStatus="none", created="2024-08-01T00:00:00")]
    stored, [gap] = dmi.fetch(horsens.utility, TODAY)

    assert (stored, gap.values["months"]) == (36, "05.2024")
    assert [months(horsens).get(f"2024-0{n}") for n in (5, 6, 7)] == [None, 303, 304]
    server.rows += [figure(last, 2), figure(date(2024, 5, 17), 0)]
    assert dmi.fetch(horsens.utility, TODAY) == (2, [])
    assert [months(horsens)[f"2024-0{n}"] for n in (5, 7)] == [303, 305]
    assert server.asked[-1]["datetime"].startswith("2024-04-30")


def test_a_typed_month_stands_and_two_series_are_not_mixed(horsens, server, office):
    horsens.load("degree_days", [{"month": "2024-01", "degree_days": 500}])
    assert "another series" in horsens.run("fetch_degree_days", check=False).err
    assert (months(horsens), server.asked) == ({"2024-01": 500}, [])

    Utility.objects.update(types_dmi_degree_days=True)
    server.rows = [row | {"qcStatus": "none"} for row in server.rows]
    with office(horsens, TODAY) as client:
        assert "DMI (CC BY 4.0), Horsens" in words(submit(client, admin_url(DegreeDays, "fetch")))
        submit(
            client, admin_url(DegreeDays.objects.get(month="2024-02-01")), {"degree_days": "400"}
        )
    horsens.load("degree_days", [{"month": "2024-03", "degree_days": 300}])

    Utility.objects.update(municipality="0751")
    server.rows = [row | {"municipalityId": "0751", "value": 5} for row in server.rows[:200]]
    dmi.fetch(horsens.utility, TODAY)
    assert sorted(months(horsens).items()) == [
        *(("2024-01", 500), ("2024-02", 400), ("2024-03", 300)),
        *(("2024-04", 150), ("2024-05", 155), ("2024-06", 150), ("2024-07", 155)),
    ]


@pytest.mark.parametrize(
    ("answer", "note"),
    [
        ((429, ""), "DMI svarede med status 429"),
        ((200, "<html>Vedligehold</html>"), "svar kunne ikke læses"),
        ((200, '{"features": null}'), "svar kunne ikke læses"),
        ((200, json.dumps({"features": [{"properties": figure(TODAY, -999)}]})), "ikke læses"),
        (None, "DMI kunne ikke nås"),
    ],
)
def test_an_outage_leaves_only_a_note(horsens, server, office, answer, note):
    server.answer = lambda query: answer if query["offset"] != "0" else None
    if answer is None:
        server.shutdown()
        server.server_close()
    with office(horsens, TODAY) as client:
        assert tick(timezone.now())
        assert note in words(client.get("/admin/"))
        Utility.objects.update(municipality="")
        assert note not in words(client.get("/admin/"))
    assert months(horsens) == {}


def test_the_bill_and_the_portal_credit_dmi(horsens, server, client):
    horsens.customers({})
    horsens.readings(("M1", "2023-07-01", 0), ("M1", "2024-07-01", 18))
    with time_machine.travel(TODAY):
        client.force_login(customer_user(horsens))
        assert "DMI" not in client.get("/use/").text
        horsens.run("fetch_degree_days")
        horsens.bill(TODAY)
        assert "fra DMI (CC BY 4.0)" in client.get("/use/").text
    assert "Graddagene er fra DMI (CC BY 4.0)" in text_of(pdf_of(horsens.document("settlement")))
