"""Properties, and the dated figures that a tariff prices them by."""

from datetime import date

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Upper
from django.utils.translation import gettext_lazy as _

from billing.supply.models.customers import Addressed, Customer
from tariffs.common.bulk import loaded_in_bulk
from tariffs.common.fields import ExactField
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import spoken
from tariffs.models import Category, Utility


class Areas(models.Model):
    area_m2 = ExactField(_("dwelling area, m²"), null=True, blank=True, validators=NOT_NEGATIVE)
    business_area_m2 = ExactField(
        _("business area, m²"), null=True, blank=True, validators=NOT_NEGATIVE
    )

    class Meta:
        abstract = True


@loaded_in_bulk
class Property(Addressed, Areas):
    """An installation address (ejendom), as it was before its first dated change."""

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="properties", verbose_name=_("utility")
    )
    property_no = models.CharField(_("property number"), max_length=30)
    category = models.ForeignKey(Category, models.PROTECT, verbose_name=_("category"))
    bbr_address = models.CharField(
        _("address in BBR"),
        max_length=100,
        blank=True,
        help_text=_("Only if the report to BBR cannot split the address. As “Søvej 4A, 2. tv”."),
    )
    cadastral_plot = models.CharField(
        _("cadastral plot"),
        max_length=100,
        blank=True,
        help_text=_("Properties with the same text here count as one plot."),
    )
    owner = models.ForeignKey(
        Customer,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="owned",
        verbose_name=_("owner"),
        help_text=_(
            "Pays while nobody else has an agreement. For a new owner, register a sale instead."
        ),
    )
    connected_on = models.DateField(_("day of connection"), null=True, blank=True)
    works_started_on = models.DateField(_("day the works began in the area"), null=True, blank=True)
    fixed_charges_from = models.DateField(
        _("fixed charges without a meter from"),
        null=True,
        blank=True,
        help_text=_("For a property that pays before it has a meter. Otherwise leave it empty."),
    )

    class Meta:
        ordering = ("utility_id", "property_no")
        constraints = (
            models.UniqueConstraint(fields=["utility", "property_no"], name="property_no"),
        )
        indexes = (
            models.Index(fields=["utility", "cadastral_plot"], name="property_plot"),
            models.Index(Upper("address"), name="property_address"),
        )
        verbose_name = _("property")
        verbose_name_plural = _("properties")

    def __str__(self) -> str:
        return f"{self.property_no} {self.address}"

    def owner_on(self, day: date) -> Customer | None:
        """`owner` is the latest, also before a sale that lies ahead."""
        sale = next((sale for sale in self.sales.all() if sale.day > day), None)
        return sale.seller if sale else self.owner


class Sale(models.Model):
    """The buyer is the next sale's seller, or else the property's owner."""

    utility_path = "property__utility"

    property = models.ForeignKey(Property, models.CASCADE, related_name="sales")
    day = models.DateField(_("day of takeover"))
    seller = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="sold", verbose_name=_("seller")
    )

    class Meta:
        ordering = ("day",)
        constraints = (models.UniqueConstraint(fields=["property", "day"], name="one_sale_a_day"),)
        verbose_name = _("sale")
        verbose_name_plural = _("sales")

    def __str__(self) -> str:
        return spoken(self.day)


class PropertyChange(Areas):
    """An extension or a new use. What is left empty stays as it was."""

    utility_path = "property__utility"

    property = models.ForeignKey(Property, models.CASCADE, related_name="changes")
    valid_from = models.DateField(_("first day"))
    category = models.ForeignKey(
        Category, models.PROTECT, null=True, blank=True, verbose_name=_("category")
    )
    note = models.CharField(_("note"), max_length=200, blank=True)

    class Meta:
        ordering = ("valid_from",)
        constraints = (
            models.UniqueConstraint(fields=["property", "valid_from"], name="one_change_a_day"),
        )
        verbose_name = _("change")
        verbose_name_plural = _("changes of area or category")

    def __str__(self) -> str:
        return spoken(self.valid_from)


class PropertyFact(models.Model):
    """Any other figure that the tariff asks for. One of use, such as process heat, is per year."""

    utility_path = "property__utility"

    property = models.ForeignKey(Property, models.CASCADE, related_name="facts")
    code = models.CharField(_("fact"), max_length=50)
    value = ExactField(_("value"))
    valid_from = models.DateField(
        _("first day"), null=True, blank=True, help_text=_("Empty: from the beginning.")
    )

    class Meta:
        ordering = (F("valid_from").asc(nulls_first=True),)
        constraints = (
            models.UniqueConstraint(fields=["property", "code", "valid_from"], name="dated_fact"),
            models.UniqueConstraint(
                fields=["property", "code"], condition=Q(valid_from=None), name="undated_fact"
            ),
        )
        verbose_name = _("fact")
        verbose_name_plural = _("other facts")

    def __str__(self) -> str:
        return self.code
