"""What imports leave behind: saved column mappings, and rows that could not be read."""

from uuid import uuid4

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.imports.tables.columns import Layout
from billing.supply.models import Customer, Property
from tariffs.common.fields import MoneyField
from tariffs.common.figures import short_day
from tariffs.engine import Period
from tariffs.models import Utility


def _private_name(_upload: models.Model, _name: str) -> str:
    return f"uploads/{uuid4().hex}"


class Kind(models.TextChoices):
    CUSTOMERS = "customers", _("Customers")
    READINGS = "readings", _("Readings")
    METER_CHANGES = "meter_changes", _("Meter changes")
    DEGREE_DAYS = "degree_days", _("Degree days")
    PAST_USE = "past_use", _("Past years' use")
    PRIOR_ACONTO = "prior_aconto", _("Aconto billed by the old system")
    OPENING_BALANCES = "opening_balances", _("Opening balances")
    PAYMENTS = "payments", _("Bank statement as CSV")
    MANDATES = "mandates", _("Betalingsservice mandates")
    METERS = "meters", _("Meters' type, year and lot")
    OLD_SETTLEMENTS = "old_settlements", _("The old system's settlements, for a parallel run")


class SavedMapping(models.Model):
    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="mappings", verbose_name=_("utility")
    )
    kind = models.CharField(_("kind of file"), max_length=20, choices=Kind)
    name = models.CharField(_("name"), max_length=60)
    columns = models.JSONField(default=dict)
    constants = models.JSONField(default=dict)
    decimal_mark = models.CharField(max_length=1, blank=True)
    date_order = models.CharField(max_length=3, blank=True)

    class Meta:
        ordering = ("name",)
        constraints = (
            models.UniqueConstraint(fields=["utility", "kind", "name"], name="mapping_name"),
        )
        verbose_name = _("saved column mapping")
        verbose_name_plural = _("saved column mappings")

    def __str__(self) -> str:
        return self.name

    @property
    def layout(self) -> Layout:
        return Layout(self.columns, self.constants, self.decimal_mark, self.date_order)


class HeldRow(models.Model):
    """A row of a readings file that could not be read. Staff mend it or delete it."""

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="held_rows", verbose_name=_("utility")
    )
    fingerprint = models.CharField(max_length=64)
    file_name = models.CharField(_("file"), max_length=255)
    row = models.PositiveIntegerField(_("row"))
    cells = models.JSONField()  # By column name.
    cause = models.JSONField(_("cause"))  # In every language.
    # A row that staff have dealt with is kept, so that its file can be imported again.
    done = models.BooleanField(_("dealt with"), default=False)

    class Meta:
        ordering = ("file_name", "row")
        constraints = (
            models.UniqueConstraint(fields=["utility", "fingerprint"], name="row_held_once"),
        )
        verbose_name = _("unreadable row")
        verbose_name_plural = _("unreadable rows")

    def __str__(self) -> str:
        return f"{self.file_name}:{self.row}"


class Upload(models.Model):
    """A file between upload and import. It is deleted once imported."""

    class Task(models.TextChoices):
        PREVIEW = "preview"
        IMPORT = "import"

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="uploads", verbose_name=_("utility")
    )
    kind = models.CharField(_("kind of file"), max_length=20, choices=Kind)
    file = models.FileField(
        _("file"), upload_to=_private_name, help_text=_("CSV, xlsx, or wmbusmeters' JSON lines.")
    )
    name = models.CharField(_("name"), max_length=255, editable=False)
    uploaded_at = models.DateTimeField(_("uploaded"), auto_now_add=True)
    imported_at = models.DateTimeField(_("imported"), null=True, editable=False)
    result = models.JSONField(_("result"), null=True, editable=False)  # In every language.
    # What staff have asked for, until it is done.
    task = models.CharField(max_length=7, choices=Task, blank=True, editable=False)
    asked_at = models.DateTimeField(null=True, editable=False)
    tries = models.PositiveSmallIntegerField(default=0, editable=False)
    mapping = models.JSONField(default=dict, editable=False)  # The fields of a Layout.
    save_mapping_as = models.CharField(max_length=60, blank=True, editable=False)
    accepted = models.CharField(max_length=16, blank=True, editable=False)  # The changes' mark.
    preview = models.JSONField(null=True, editable=False)  # Quotes the file, so it goes with it.

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("file to import")
        verbose_name_plural = _("files to import")

    def __str__(self) -> str:
        return self.name

    @property
    def layout(self) -> Layout:
        return Layout(**self.mapping)


class OldSettlement(models.Model):
    """What the old system made a period cost. It is only compared with, and never booked."""

    utility_path = "customer__utility"

    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="old_settlements", verbose_name=_("customer")
    )
    site = models.ForeignKey(  # None: all that the customer had.
        Property, models.CASCADE, null=True, related_name="+", verbose_name=_("property")
    )
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    total = MoneyField(_("cost with VAT, before aconto"))

    class Meta:
        ordering = ("pk",)
        verbose_name = _("settlement in the old system")
        verbose_name_plural = _("settlements in the old system")

    def __str__(self) -> str:
        return f"{short_day(self.first_day)} – {short_day(self.last_day)}"

    @property
    def period(self) -> Period:
        return Period.through(self.first_day, self.last_day)
