import hashlib
import secrets

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from tariffs.models import Utility


class Token(models.Model):
    """A key to the API. Only its hash is stored."""

    name = models.CharField(_("name"), max_length=60)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    made_at = models.DateTimeField(_("made"), auto_now_add=True)
    used_on = models.DateField(_("last used"), null=True, editable=False)

    class Meta:
        abstract = True
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    def new_secret(self) -> str:
        secret = f"vp_{secrets.token_urlsafe(32)}"
        self.digest = self.digest_of(secret)
        return secret


class CustomerToken(Token):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")


class MeterToken(Token):
    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.CASCADE, related_name="tokens", verbose_name=_("utility")
    )

    class Meta(Token.Meta):
        verbose_name = _("key for a meter system")
        verbose_name_plural = _("keys for meter systems")
