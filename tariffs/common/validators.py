"""Validators that fields in several apps share."""

from django.core.validators import (
    MaxValueValidator,
    MinValueValidator,
    RegexValidator,
)
from django.utils.translation import gettext_lazy as _

NOT_NEGATIVE = [MinValueValidator(0)]
PERCENT = [MinValueValidator(0), MaxValueValidator(100)]
DAY_OF_MONTH = [MinValueValidator(1), MaxValueValidator(31)]


def digits(count: int) -> RegexValidator:
    return RegexValidator(rf"^[0-9]{{{count}}}\Z", _("Fill in all the digits, and nothing else."))
