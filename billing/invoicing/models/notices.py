"""Letters that are no bills, and the mailings that they go out in."""

from functools import cached_property
from uuid import uuid4

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models.content import NoticeContent
from billing.supply.models import Agreement, Customer
from tariffs.models import TariffVersion, Utility


class NoticeKind(models.TextChoices):
    MESSAGE = "message", _("Message")
    WELCOME = "welcome", _("Welcome letter")
    EXPECTED_USE = "expected", _("Expected use, month by month")
    PRICES = "prices", _("Price notice")
    MONTHLY = "monthly", _("The month's use")
    OLD_BILL = "old_bill", _("Bill from the old system")


class Mailing(models.Model):
    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="mailings", verbose_name=_("utility")
    )
    token = models.UUIDField(unique=True, default=uuid4)  # So that a second click sends nothing.
    kind = models.CharField(_("kind"), max_length=10, choices=NoticeKind)
    title = models.CharField(_("subject"), max_length=120, blank=True)
    text = models.TextField(_("text"), blank=True)
    made_on = models.DateField(_("date"))
    version = models.ForeignKey(TariffVersion, models.SET_NULL, null=True, related_name="mailings")
    prices = models.CharField(max_length=64, blank=True)  # A digest of the change that it tells of.
    # [customer's id, agreement's id or None] for each letter that is yet to be written.
    left = models.JSONField(null=True)
    left_out = models.JSONField(default=list)  # [customer's id, the cause in every language].

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("mailing")
        verbose_name_plural = _("mailings")

    def __str__(self) -> str:
        return self.title or self.get_kind_display()


class Notice(models.Model):
    """Like a document, it keeps its own copy of all that it shows."""

    utility_path = "customer__utility"

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="notices", verbose_name=_("customer")
    )
    agreement = models.ForeignKey(Agreement, models.SET_NULL, null=True, related_name="notices")
    mailing = models.ForeignKey(
        Mailing, models.PROTECT, null=True, related_name="notices", verbose_name=_("mailing")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=NoticeKind)
    title = models.CharField(_("subject"), max_length=200)
    day = models.DateField(_("date"))
    data = models.JSONField(null=True)  # None where there is only the file.
    file = models.FileField(max_length=200, blank=True)  # Its PDF, once that is made.
    sha256 = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("letter to a customer")
        verbose_name_plural = _("letters to customers")

    def __str__(self) -> str:
        return self.title

    @cached_property
    def content(self) -> NoticeContent:
        return NoticeContent.model_validate(self.data)
