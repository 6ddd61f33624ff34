from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models.content import OfferContent
from billing.invoicing.models.documents import Document
from billing.supply.models import Customer, Property
from tariffs.common.fields import MoneyField


class Offer(models.Model):
    """A quote for a connection (tilbud). Its prices hold through `valid_until`."""

    utility_path = "site__utility"

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="offers", verbose_name=_("customer")
    )
    site = models.ForeignKey(
        Property, models.PROTECT, related_name="offers", verbose_name=_("property")
    )
    made_on = models.DateField(_("date"))
    valid_until = models.DateField(_("valid until"))
    total = MoneyField(_("total"))
    data = models.JSONField()
    accepted_on = models.DateField(_("accepted"), null=True)
    invoice = models.OneToOneField(
        Document, models.PROTECT, null=True, related_name="offer", verbose_name=_("invoice")
    )

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("connection quote")
        verbose_name_plural = _("connection quotes")

    def __str__(self) -> str:
        return f"{self.customer}, {self.site.address}"

    @cached_property
    def content(self) -> OfferContent:
        return OfferContent.model_validate(self.data)
