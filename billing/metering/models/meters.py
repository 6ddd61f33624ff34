"""Meters, and what they showed."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Property
from tariffs.common.bulk import loaded_in_bulk
from tariffs.common.cpr import refuse_cpr
from tariffs.common.fields import EndField, ExactField
from tariffs.common.guards import Watch
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import spoken
from tariffs.engine import Period
from tariffs.engine.fact_checks import HOTTEST_C
from tariffs.engine.quantities import UNITS_PER_MWH
from tariffs.models import Utility

POSITIVE = [MinValueValidator(Decimal("0.001"))]
TEMPERATURE = [*NOT_NEGATIVE, MaxValueValidator(HOTTEST_C)]


@loaded_in_bulk
class Meter(models.Model):
    class Role(models.TextChoices):
        """Each value is the quantity that the meter's use counts towards."""

        HEAT = "energy_mwh", _("Heat")
        RETURN_LINE = "return_line_mwh", _("Heat from the return line")
        PROCESS = "process_mwh", _("Process heat (a submeter)")

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="meters", editable=False, verbose_name=_("utility")
    )
    property = models.ForeignKey(
        Property, models.PROTECT, related_name="meters", verbose_name=_("property")
    )
    meter_no = models.CharField(_("meter number"), max_length=30)
    size_m3h = ExactField(_("size, m³/h"), null=True, blank=True, validators=POSITIVE)
    unit = models.CharField(
        _("unit"), max_length=3, choices=[(unit, unit) for unit in UNITS_PER_MWH], default="MWh"
    )
    digits = models.PositiveSmallIntegerField(
        _("digits before the decimal mark"),
        null=True,
        blank=True,
        validators=[MinValueValidator(2), MaxValueValidator(12)],
        help_text=_("Needed to tell a register that starts over from a wrong reading."),
    )
    e8_scale = ExactField(
        _("scale of E8 and E9"),
        default=Decimal(1),
        validators=POSITIVE,
        help_text=_("10 where the meter shows volume with 3 decimals, 1 with 2, 0.1 with 1."),
    )
    role = models.CharField(_("measures"), max_length=20, choices=Role, default=Role.HEAT)
    installed_on = models.DateField(
        _("installed"), null=True, blank=True, help_text=_("Empty: before billing began.")
    )
    removed_on = EndField(_("removed"), null=True, blank=True)
    type_name = models.CharField(_("make and type"), max_length=60, blank=True)
    year = models.PositiveSmallIntegerField(
        _("year of verification"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1950), MaxValueValidator(2200)],
        help_text=_("As on the meter. Empty: the year in which it was installed."),
    )
    lot = models.ForeignKey(
        "Lot", models.SET_NULL, null=True, blank=True, related_name="meters", verbose_name=_("lot")
    )

    class Meta:
        ordering = ("utility_id", "meter_no")
        constraints = (
            models.UniqueConstraint(fields=["utility", "meter_no"], name="meter_no"),
            models.CheckConstraint(
                condition=~Q(removed_on__lte=F("installed_on")),
                name="removed_after_installed",
                violation_error_message=_("The meter must be removed after it is installed."),
            ),
        )
        verbose_name = _("meter")
        verbose_name_plural = _("meters")

    def __str__(self) -> str:
        return self.meter_no

    def in_place_on(self, day: date) -> bool:
        return (self.installed_on or date.min) <= day < (self.removed_on or date.max)

    def clean(self) -> None:
        if not self.property_id:
            return
        self.utility_id = self.property.utility_id
        twins = Meter.objects.filter(utility_id=self.utility_id, meter_no=self.meter_no)
        if twins.exclude(pk=self.pk).exists():
            raise ValidationError({"meter_no": _("Another meter has this number.")})


class Reading(models.Model):
    """The meter's running totals at the start of a day. Energy is in the meter's unit."""

    class Status(models.TextChoices):
        ACCEPTED = "accepted", _("Accepted")
        REVIEW = "review", _("Awaiting review")
        REJECTED = "rejected", _("Rejected")

    class Source(models.TextChoices):
        IMPORT = "import", _("Imported")
        STAFF = "staff", _("Typed by staff")
        CUSTOMER = "customer", _("Reported by the customer")
        ESTIMATE = "estimate", _("Estimate accepted by staff")

    utility_path = "meter__utility"

    meter = models.ForeignKey(
        Meter, models.PROTECT, related_name="readings", verbose_name=_("meter")
    )
    day = models.DateField(_("date"), help_text=_("The reading counts from the start of this day."))
    energy = ExactField(_("energy"), validators=NOT_NEGATIVE, help_text=_("In the meter's unit."))
    volume_m3 = ExactField(_("volume, m³"), null=True, blank=True, validators=NOT_NEGATIVE)
    e8 = ExactField("E8", null=True, blank=True, validators=NOT_NEGATIVE)
    e9 = ExactField("E9", null=True, blank=True, validators=NOT_NEGATIVE)
    flow_temp_c = ExactField(
        _("mean flow, °C"),
        null=True,
        blank=True,
        validators=TEMPERATURE,
        help_text=_("Since the reading before. Only for meters without E8 and E9."),
    )
    return_temp_c = ExactField(_("mean return, °C"), null=True, blank=True, validators=TEMPERATURE)
    read_at = models.DateTimeField(_("time of reading"), null=True, editable=False)
    # Set where the volume, E8 and E9 are from later in the day than the energy.
    volume_read_at = models.DateTimeField(_("time of the volume"), null=True, editable=False)
    source = models.CharField(_("source"), max_length=8, choices=Source, default=Source.STAFF)
    status = models.CharField(_("status"), max_length=8, choices=Status, default=Status.ACCEPTED)
    doubt = models.JSONField(_("doubt"), null=True, editable=False)  # In every language.

    class Meta:
        ordering = ("meter_id", "day")
        constraints = (
            models.UniqueConstraint(
                fields=["meter", "day"],
                condition=Q(status="accepted"),
                name="one_reading_a_day",
                violation_error_message=_("The meter has an accepted reading on this day."),
            ),
        )
        indexes = (
            models.Index(fields=["meter", "day"], condition=Q(status="review"), name="in_review"),
        )
        verbose_name = _("reading")
        verbose_name_plural = _("readings")

    def __str__(self) -> str:
        return f"{self.meter}, {spoken(self.day)}"


class Summary(models.Model):
    """A meter's steady runs. See `summaries`."""

    utility_path = "meter__utility"
    guards = (
        Watch(
            "metering_reading",
            "meter_id day status energy volume_m3 e8 e9 flow_temp_c return_temp_c",
            "INSERT INTO metering_summary (meter_id, changed_from) "
            "SELECT meter_id, MIN(day) FROM {changed} c WHERE status = 'accepted' "
            "GROUP BY meter_id ORDER BY meter_id ON CONFLICT (meter_id) DO UPDATE SET "
            "changed_from = CASE WHEN metering_summary.changed_from < excluded.changed_from "
            "THEN metering_summary.changed_from ELSE excluded.changed_from END",
        ),
    )

    meter = models.OneToOneField(
        Meter, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="summary"
    )
    runs = models.JSONField(null=True)  # None until the readings have been looked at.
    changed_from = models.DateField(null=True)  # The runs say nothing about this day or later.

    def __str__(self) -> str:
        return str(self.runs)


class CalculatedUse(models.Model):
    """What counts as used on some days, in place of what the meter counted."""

    utility_path = "meter__utility"

    meter = models.ForeignKey(
        Meter, models.PROTECT, related_name="calculated", verbose_name=_("meter")
    )
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    energy = ExactField(_("calculated use"), validators=NOT_NEGATIVE)  # In the meter's unit.
    volume_m3 = ExactField(
        _("calculated water, m³"), null=True, blank=True, validators=NOT_NEGATIVE
    )
    reason = models.CharField(
        _("reason"),
        max_length=200,
        validators=[refuse_cpr],
        help_text=_("The customer reads it on the bill, such as “The meter stood still”."),
    )
    how = models.JSONField(editable=False, default=dict)  # In every language.

    class Meta:
        ordering = ("meter_id", "first_day")
        verbose_name = verbose_name_plural = _("calculated use")

    def __str__(self) -> str:
        return f"{self.meter}, {spoken(self.first_day)} – {spoken(self.last_day)}"

    @property
    def period(self) -> Period:
        return Period.through(self.first_day, self.last_day)


class PastUse(models.Model):
    """A year's use from before the readings begin."""

    utility_path = "property__utility"

    property = models.ForeignKey(Property, models.CASCADE, related_name="past_use")
    year = models.PositiveSmallIntegerField(
        _("heating year starting in"), validators=[MinValueValidator(1900), MaxValueValidator(2200)]
    )
    energy_mwh = ExactField(_("use, MWh"), validators=NOT_NEGATIVE)

    class Meta:
        ordering = ("year",)
        constraints = (models.UniqueConstraint(fields=["property", "year"], name="past_year"),)
        verbose_name = _("year's use")
        verbose_name_plural = _("use before the readings begin")

    def __str__(self) -> str:
        return str(self.year)
