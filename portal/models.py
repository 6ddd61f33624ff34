from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Customer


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
