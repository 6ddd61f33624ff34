"""The mails that customers get beside their bills."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Agreement, Customer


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
