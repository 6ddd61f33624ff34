from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Agreement, Customer
from tariffs.models import Utility


class Request(models.Model):
    """Something that a customer has done or asked for in the portal, and its receipt."""

    class Kind(models.TextChoices):
        READING = "reading", _("Reading")
        MOVE = "move", _("Move")
        ACONTO = "aconto", _("Change of aconto")
        PLAN = "plan", _("Payment plan")
        DETAILS = "details", _("Change of details")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting for staff")
        DONE = "done", _("Done")
        DECLINED = "declined", _("Declined")

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="requests", verbose_name=_("utility")
    )
    # None for a move that is reported without a login.
    customer = models.ForeignKey(
        Customer, models.CASCADE, null=True, related_name="requests", verbose_name=_("customer")
    )
    agreement = models.ForeignKey(
        Agreement, models.CASCADE, null=True, related_name="requests", verbose_name=_("agreement")
    )
    token = models.UUIDField(unique=True)  # From the form, so that sending it twice does it once.
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    made_at = models.DateTimeField(_("made"), auto_now_add=True)
    values = models.JSONField(encoder=DjangoJSONEncoder)
    receipt = models.JSONField()  # (label, value) as the customer confirmed them.
    answer = models.CharField(_("answer"), max_length=500, blank=True)

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("customer's request")
        verbose_name_plural = _("customers' requests")

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.whose}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.customer and not self.utility_id:
            self.utility_id = self.customer.utility_id
        super().save(*args, **kwargs)

    @property
    def whose(self) -> object:
        return self.customer or _("%s (without a login)") % self.values.get("site_address")
