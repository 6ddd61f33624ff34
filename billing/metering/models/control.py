"""Meter control: lots of like meters, and the samples that are tested for them."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.metering.models.meters import Meter
from tariffs.common.figures import short_day
from tariffs.models import Utility


class Lot(models.Model):
    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="lots", verbose_name=_("utility")
    )
    name = models.CharField(_("name"), max_length=80)
    approval = models.CharField(_("type approval"), max_length=60, blank=True)
    first_control_on = models.DateField(
        _("first control by"),
        null=True,
        blank=True,
        help_text=_("Empty: the end of the 9th year after that of its oldest meter."),
    )

    class Meta:
        ordering = ("utility_id", "name")
        constraints = (models.UniqueConstraint(fields=["utility", "name"], name="lot_name"),)
        verbose_name = _("lot of meters")
        verbose_name_plural = _("lots of meters")

    def __str__(self) -> str:
        return self.name


class Sampling(models.Model):
    class Decision(models.TextChoices):
        KEEP = "keep", _("The lot stays in service")
        REPLACE = "replace", _("The whole lot is changed")

    utility_path = "lot__utility"

    lot = models.ForeignKey(Lot, models.PROTECT, related_name="samplings", verbose_name=_("lot"))
    drawn_on = models.DateField(_("drawn on"))
    lot_size = models.PositiveIntegerField(_("meters in the lot"))
    report = models.CharField(_("laboratory and report"), max_length=200, blank=True)
    decision = models.CharField(_("decision"), max_length=8, choices=Decision, blank=True)
    grounds = models.TextField(_("grounds for the decision"), blank=True)
    next_on = models.DateField(
        _("next control, or changed, by"),
        null=True,
        blank=True,
        help_text=_("Usually 6 or 9 years on within the limits for new meters, otherwise 3 or 4."),
    )

    class Meta:
        ordering = ("-drawn_on", "-pk")
        constraints = (
            models.UniqueConstraint(
                fields=["lot"],
                condition=models.Q(decision=""),
                name="one_open_sample",
                violation_error_message=_("The lot has a sample that awaits its decision."),
            ),
        )
        verbose_name = _("sample of meters")
        verbose_name_plural = _("samples of meters")

    def __str__(self) -> str:
        return f"{self.lot}, {short_day(self.drawn_on)}"

    def clean(self) -> None:
        if not self.decision:
            if Sampling.objects.filter(lot=self.lot_id, decision="").exclude(pk=self.pk).exists():
                raise ValidationError(_("The lot has a sample that awaits its decision."))
        elif not (self.next_on and self.next_on > self.drawn_on):
            raise ValidationError({"next_on": _("Give a day after the sample was drawn.")})


class SampledMeter(models.Model):
    class Result(models.TextChoices):
        AS_NEW = "as_new", _("Within the limits for new meters")
        IN_SERVICE = "in_service", _("Only within the limits in service")
        OUTSIDE = "outside", _("Outside the limits")
        UNTESTED = "untested", _("Could not be tested")

    utility_path = "sampling__lot__utility"

    sampling = models.ForeignKey(Sampling, models.CASCADE, related_name="drawn")
    meter = models.ForeignKey(
        Meter, models.PROTECT, related_name="sampled", verbose_name=_("meter")
    )
    is_spare = models.BooleanField(_("spare"), default=False)
    result = models.CharField(_("result"), max_length=10, choices=Result, blank=True)

    class Meta:
        ordering = ("pk",)
        verbose_name = _("meter in the sample")
        verbose_name_plural = _("meters in the sample")

    def __str__(self) -> str:
        return str(self.meter)
