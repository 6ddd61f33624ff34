import pytest

from tariffs.models import Utility


@pytest.fixture
def bank(hjordkaer):
    """Two customers who owe 3,698.75 each, at a utility that heeds its account number."""
    Utility.objects.update(is_demo=False)
    hjordkaer.ids = [hjordkaer.document("aconto", number).payment_id for number in (1, 2)]
    return hjordkaer
