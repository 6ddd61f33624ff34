"""The weather that the use came from."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils import dateformat
from django.utils.translation import gettext_lazy as _

from tariffs.common.fields import ExactField
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import spoken
from tariffs.models import Utility


class DegreeDays(models.Model):
    """The actual degree days (graddage) of one month."""

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="degree_days", verbose_name=_("utility")
    )
    month = models.DateField(_("month"), help_text=_("The month's first day."))
    degree_days = ExactField(_("degree days"), validators=[*NOT_NEGATIVE, MaxValueValidator(1500)])
    municipality = models.CharField(max_length=4, blank=True, editable=False)  # If it is DMI's.
    is_typed = models.BooleanField(default=True, editable=False)  # Or imported, or changed.
    is_checked = models.BooleanField(default=False, editable=False)  # By DMI, for every day.

    class Meta:
        ordering = ("utility_id", "-month")
        constraints = (models.UniqueConstraint(fields=["utility", "month"], name="actual_month"),)
        verbose_name = _("month's degree days")
        verbose_name_plural = _("degree days")

    def __str__(self) -> str:
        return dateformat.format(self.month, "F Y")

    def clean(self) -> None:
        if self.month and self.month.day != 1:
            raise ValidationError({"month": _("The month's first day.")})


class WeatherFetch(models.Model):
    """How it went when DMI was last asked."""

    utility_path = "utility"

    utility = models.OneToOneField(Utility, models.CASCADE, related_name="weather_fetch")
    day = models.DateField()
    municipality = models.CharField(max_length=4)
    note = models.JSONField(null=True)  # In every language. None if all went well.

    def __str__(self) -> str:
        return spoken(self.day)
