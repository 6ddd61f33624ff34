"""What a login reaches: a customer's own pages, or a role at a utility."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Customer
from tariffs.models import Utility


class Access(models.Model):
    """Lets a login see one customer. A login can have several, at several utilities."""

    utility_path = "customer__utility"

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="accesses", verbose_name=_("login")
    )
    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="accesses", verbose_name=_("customer")
    )
    granted_at = models.DateTimeField(_("granted"), auto_now_add=True)

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["user", "customer"], name="one_access"),)
        verbose_name = _("portal access")
        verbose_name_plural = _("portal access")

    def __str__(self) -> str:
        return f"{self.user.email}: {self.customer}"


class Role(models.Model):
    """What a member of staff does at one utility."""

    class Kind(models.TextChoices):
        SERVICE = "service", _("Customer service")
        BILLING = "billing", _("Billing")
        TARIFFS = "tariffs", _("Tariff editor")
        AUDITOR = "auditor", _("Auditor")

    utility_path = "utility"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="roles")
    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="roles", verbose_name=_("utility")
    )
    kind = models.CharField(_("role"), max_length=10, choices=Kind)

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["user", "utility", "kind"], name="one_role"),
        )
        verbose_name = _("role")
        verbose_name_plural = _("roles")

    def __str__(self) -> str:
        return f"{self.utility}: {self.get_kind_display()}"
