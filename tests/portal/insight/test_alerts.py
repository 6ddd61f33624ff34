import re
from datetime import date

import pytest
import time_machine

from billing.invoicing.models import Letter
from portal.insight.alerts import watch_homes
from tests.support.forms import submit
from tests.support.logins import customer_user


@pytest.fixture
def watch(horsens):
    """Gives the mails of a kind that there are after watching on these days."""
    horsens.customers({})

    def watch(kind, *days):
        for day in days:
            horsens.daily(*spells_until(watch.spells, day), start="2024-01-01")
            watch_homes(horsens.utility.pk, 0, 10**9, f"{day}")
        return list(Letter.objects.filter(key__startswith=kind))

    return watch


def spells_until(spells, day):
    left = (date.fromisoformat(day) - date(2024, 1, 1)).days
    for days, *rest in spells:
        yield max(min(days, left), 0), *rest
        left -= days


def test_a_warm_return_is_told_once_for_each_episode(watch):
    watch.spells = [(10, "0.05", 39), (10, "0.05", 40), (10, "0.05", 35), (10, "0.05", 45)]

    assert watch("warm_return", "2024-01-10", "2024-01-14") == []
    assert len(watch("warm_return", "2024-01-18", "2024-01-19", "2024-01-21")) == 1
    assert len(watch("warm_return", "2024-01-30", "2024-02-09")) == 2


@pytest.mark.parametrize(("percent", "mails"), [(20, 1), (200, 0)])
def test_high_use_goes_by_the_customers_own_limit(client, horsens, watch, percent, mails):
    client.force_login(customer_user(horsens))
    submit(client, "/service/mails/", {"high_use_percent": percent})
    watch.spells = [(40, "0.15", 35)]  # The standard house uses about 0.09 a day in January.

    assert len(watch("high_use", "2024-02-01", "2024-02-02")) == mails


@time_machine.travel("2024-03-02")
def test_the_monthly_mail_comes_until_its_link_stops_it(client, watch):
    watch.spells = [(70, "0.05", 35)]
    [mail] = watch("monthly", "2024-02-01", "2024-02-02")
    assert "januar" in mail.subject and "1,550" in mail.body

    submit(client, re.search(r"/stop-mails/\S+", mail.body)[0])
    assert watch("monthly", "2024-03-01") == [mail]
