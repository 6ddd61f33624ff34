from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models.changes import Change
from billing.supply.models import Customer, Property
from tariffs.common.fields import MoneyField
from tariffs.models import Utility


class PendingCorrection(models.Model):
    """What now differs for a property, or in a customer's fees and interest (rettelse).

    One whose figures change gets a new row, so that only what staff saw is issued.
    """

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting for staff")
        APPROVED = "approved", _("Being issued")
        DISMISSED = "dismissed", _("Left as it is")

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="pending_corrections", verbose_name=_("utility")
    )
    site = models.OneToOneField(
        Property, models.CASCADE, null=True, related_name="+", verbose_name=_("property")
    )
    customer = models.OneToOneField(
        Customer, models.CASCADE, null=True, related_name="+", verbose_name=_("customer")
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    since = models.DateField(_("found"))
    causes = models.JSONField(default=list)  # Of Change.Cause.
    details = models.JSONField(default=dict)  # The lines that differ, in every language.
    differences = models.JSONField(default=list)  # [customer id, billed, budget], amounts as text.
    total = MoneyField(_("difference"))
    fingerprint = models.CharField(max_length=64)
    gist = models.CharField(max_length=64)  # While it is the same, a dismissal holds.
    obstacle = models.JSONField(null=True)  # Why it cannot be worked out, in every language.
    is_slip = models.BooleanField(default=False)
    warning = models.JSONField(null=True)  # That it bills too far back, in every language.
    reason = models.CharField(max_length=200, blank=True)  # Staff's words for the credit note.

    class Meta:
        ordering = ("pk",)
        verbose_name = _("correction")
        verbose_name_plural = _("corrections")

    def __str__(self) -> str:
        return str(self.site or self.customer)

    @property
    def cause_names(self) -> list[str]:
        return [str(Change.Cause(cause).label) for cause in self.causes]
