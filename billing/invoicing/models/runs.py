"""Billing runs, and the bills that they could not make."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.metering.models import Meter
from billing.supply.models import Agreement, Property
from tariffs.common.voices import pick
from tariffs.models import Utility


class Run(models.Model):
    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="runs", verbose_name=_("utility")
    )
    day = models.DateField(_("billing date"))
    started_at = models.DateTimeField(_("started"), auto_now_add=True)

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("billing run")
        verbose_name_plural = _("billing runs")

    def __str__(self) -> str:
        return f"{self.utility} {self.day}"


class Chunk(models.Model):
    """A run's work on a range of properties. It is marked done in the commit that does it."""

    utility_path = "run__utility"

    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    first_property_id = models.BigIntegerField()
    last_property_id = models.BigIntegerField()
    done = models.BooleanField(default=False)
    first_number = models.PositiveIntegerField(null=True)
    issued = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.first_property_id}–{self.last_property_id}"


class Hold(models.Model):
    """A bill that cannot be made yet. The first run that can make it removes the hold."""

    class Step(models.TextChoices):
        ACONTO = "aconto", _("Aconto rate")
        SETTLEMENT = "settlement", _("Settlement")
        INVOICE = "invoice", _("Invoice")

    class Mend(models.TextChoices):
        UTILITY = "utility", _("Open the utility")
        TARIFF = "tariff", _("Open the tariffs")
        PROPERTY = "property", _("Open the property")
        AGREEMENT = "agreement", _("Open the agreement")
        METER = "meter", _("Open the meter")

    utility_path = "site__utility"

    site = models.ForeignKey(
        Property, models.CASCADE, related_name="holds", verbose_name=_("property")
    )
    agreement = models.ForeignKey(
        Agreement, models.CASCADE, null=True, related_name="holds", verbose_name=_("agreement")
    )
    step = models.CharField(_("bill"), max_length=12, choices=Step)
    cause = models.JSONField(_("cause"))  # In every language.
    mend = models.CharField(max_length=10, choices=Mend)
    since = models.DateField(_("held since"))
    waiting = models.BooleanField(_("only waiting for a reading"), default=False)
    meter = models.ForeignKey(Meter, models.CASCADE, null=True, related_name="+")
    missing_day = models.DateField(null=True)  # The day for which `meter` lacks a reading.

    class Meta:
        ordering = ("site_id", "pk")
        verbose_name = _("held bill")
        verbose_name_plural = _("held bills")

    def __str__(self) -> str:
        who = self.agreement.customer if self.agreement else self.site
        return f"{who} ({self.get_step_display().lower()}): {pick(self.cause)}"
