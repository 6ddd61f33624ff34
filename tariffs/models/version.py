"""A tariff version: a draft that staff edit, until it is published and frozen."""

from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from tariffs.common.fields import EndField, ExactField
from tariffs.common.figures import short_day
from tariffs.common.guards import Guard
from tariffs.common.validators import PERCENT
from tariffs.models.utility import Utility

FROZEN = "A published tariff version cannot be changed or deleted"
_CONTENT = (
    "id",
    "utility_id",
    "name",
    "valid_from",
    "vat_percent",
    "note",
    "published_at",
    "reason",
)
_WITHDRAWAL = " AND ".join(
    [
        "OLD.status = 'published' AND NEW.status = 'withdrawn'",
        "NOT EXISTS (SELECT 1 FROM tariffs_versionuse WHERE version_id = OLD.id)",
        "COALESCE(NEW.valid_to, '0001-01-01') = COALESCE(OLD.valid_to, '0001-01-01')",
        "COALESCE(NEW.corrects_id, 0) = COALESCE(OLD.corrects_id, 0)",
        *(f"NEW.{column} = OLD.{column}" for column in _CONTENT),
    ]
)


def frozen_with_version(version_id: str) -> list[Guard]:
    """Guards for a version's rows. `version_id` is SQL that finds the version from {row}."""

    def frozen(row: str) -> str:
        found = version_id.format(row=row)
        return f"(SELECT status FROM tariffs_tariffversion WHERE id = ({found})) <> 'draft'"

    return [
        Guard("INSERT", FROZEN, frozen("NEW")),
        Guard("UPDATE", FROZEN, f"{frozen('OLD')} OR {frozen('NEW')}"),
        Guard("DELETE", FROZEN, frozen("OLD")),
    ]


class TariffVersion(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        PUBLISHED = "published", _("Published")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    utility_path = "utility"
    guards = (
        Guard("UPDATE", FROZEN, f"OLD.status <> 'draft' AND NOT ({_WITHDRAWAL})"),
        Guard("DELETE", FROZEN, "OLD.status <> 'draft'"),
    )

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="versions", verbose_name=_("utility")
    )
    name = models.CharField(_("name"), max_length=120)
    valid_from = models.DateField(_("first day"))
    valid_to = EndField(
        _("last day"), null=True, blank=True, help_text=_("Empty: until the next version starts.")
    )
    vat_percent = ExactField(_("VAT, %"), default=Decimal(25), validators=PERCENT)
    note = models.TextField(_("note"), blank=True)
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.DRAFT, editable=False
    )
    published_at = models.DateTimeField(_("published"), null=True, editable=False)
    corrects = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        editable=False,
        related_name="corrections",
        verbose_name=_("corrects"),
    )
    reason = models.CharField(
        _("reason"),
        max_length=200,
        blank=True,
        help_text=_("The customer reads it on the credit note."),
    )

    class Meta:
        ordering = ("utility", "-valid_from", "-pk")
        constraints = (
            models.CheckConstraint(
                condition=models.Q(status="draft") | models.Q(published_at__isnull=False),
                name="version_has_publication_time",
            ),
        )
        permissions = (("publish_tariffversion", "Can publish and withdraw tariff versions"),)
        verbose_name = _("tariff version")
        verbose_name_plural = _("tariff versions")

    def __str__(self) -> str:
        return self.name

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT


class VersionUse(models.Model):
    """Billing's mark on a version that it has billed by. It stops a withdrawal."""

    utility_path = "version__utility"
    guards = (
        Guard(
            "INSERT",
            "Only a published tariff version can be billed by",
            "(SELECT status FROM tariffs_tariffversion WHERE id = NEW.version_id) <> 'published'",
        ),
        Guard("DELETE", "The use of a tariff version cannot be deleted"),
    )

    version = models.OneToOneField(TariffVersion, models.PROTECT, related_name="use")
    settled_until = models.DateField(null=True)  # The first day after all settled periods.

    def __str__(self) -> str:
        return str(self.version)


class Filing(models.Model):
    """When a version was filed with Forsyningstilsynet. The version itself is frozen by then."""

    utility_path = "version__utility"

    version = models.OneToOneField(TariffVersion, models.CASCADE, related_name="filing")
    filed_on = models.DateField(_("filed on"))
    reference = models.CharField(_("receipt or case number"), max_length=60, blank=True)

    def __str__(self) -> str:
        return " · ".join(filter(None, (short_day(self.filed_on), self.reference)))
