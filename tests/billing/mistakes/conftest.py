"""The home is 130 m² in Horsens: 18.1 MWh at 666, 29.50 a m², 800 a meter, rates of 4,172.40."""

import pytest

from tests.support.town import manage

RATES = (("2023-08", "2023-09-01"), ("2023-10", "2023-11-01"))
RATES += (("2024-01", "2024-02-01"), ("2024-04", "2024-05-01"))


@pytest.fixture
def home(horsens):
    horsens.customers({})
    horsens.readings(("M1", "2023-07-01", 100))
    yield horsens
    manage("verify_books")


@pytest.fixture
def year(home):
    """Bills the four rates of 2023/24, of which the first `paid` are paid on time."""

    def bill(last_reading=None, *, paid=4):
        for n, (month, due) in enumerate(RATES):
            home.bill(f"{month}-20")
            if n < paid:
                home.pay(due)
        if last_reading:
            home.readings(("M1", "2024-07-01", last_reading))
        return home

    return bill
