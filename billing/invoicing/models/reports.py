"""What has been reported to the authorities."""

from django.db import models

from tariffs.common.voices import spoken
from tariffs.models import Utility


class BbrReport(models.Model):
    utility_path = "utility"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="bbr_reports")
    year_start = models.DateField()  # Of the financial year.
    sent_on = models.DateField()
    last_number = models.PositiveIntegerField()  # Later documents go with the next report.

    class Meta:
        constraints = (models.UniqueConstraint(fields=["utility", "year_start"], name="bbr_year"),)

    def __str__(self) -> str:
        return spoken(self.sent_on)
