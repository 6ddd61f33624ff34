import hashlib
import secrets

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Agreement, Customer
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

    utility_path = "customer__utility"

    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="requests", verbose_name=_("customer")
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
        return f"{self.get_kind_display()}: {self.customer}"


class MailChoices(models.Model):
    """Which mails a customer wants beside the bills. Without a row, the defaults hold."""

    utility_path = "customer__utility"

    customer = models.OneToOneField(Customer, models.CASCADE, related_name="mail_choices")
    monthly = models.BooleanField(_("My use, once a month"), default=True)
    high_use = models.BooleanField(
        _("When I have used more than expected for 30 days"), default=True
    )
    high_use_percent = models.PositiveSmallIntegerField(
        _("From this many percent more"),
        default=20,
        validators=[MinValueValidator(5), MaxValueValidator(500)],
    )
    warm_return = models.BooleanField(
        _("When my return has been too warm for 7 days"), default=True
    )
    warm_return_degrees = models.PositiveSmallIntegerField(
        _("From this many degrees over the limit"),
        default=3,
        validators=[MinValueValidator(1), MaxValueValidator(30)],
    )

    def __str__(self) -> str:
        return str(self.customer)


class Episode(models.Model):
    """An alert that is sent, and whose cause has not passed yet."""

    utility_path = "agreement__property__utility"

    agreement = models.ForeignKey(Agreement, models.CASCADE, related_name="episodes")
    kind = models.CharField(max_length=20)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["agreement", "kind"], name="one_episode"),)

    def __str__(self) -> str:
        return self.kind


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
