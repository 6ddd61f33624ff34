import pytest

from tests.support.logins import staff_user


@pytest.fixture
def staff(client, horsens):
    client.force_login(staff_user(horsens))
    return client
