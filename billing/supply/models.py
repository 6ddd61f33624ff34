"""Who pays for which property, from when to when."""

from datetime import date

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _
from stdnum import ean

from tariffs.common.fields import ExactField
from tariffs.common.guards import Guard
from tariffs.engine import Period
from tariffs.models import Category, Option, Utility
from tariffs.models.utility import NOT_NEGATIVE, digits


def validate_ean(number: str) -> None:
    if not (len(number) == 13 and number.isdigit() and ean.is_valid(number)):
        raise ValidationError(_("This is not a valid EAN number. Check its 13 digits."))


def new_activation_code() -> str:
    """Without the letters and digits that are mistaken for each other."""
    return get_random_string(12, "ACDEFHJKLMNPRTUVWXY3479")


class Addressed(models.Model):
    utility_path = "utility"

    address = models.CharField(_("address"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=10)
    city = models.CharField(_("city"), max_length=60)

    class Meta:
        abstract = True

    def one_line_address(self) -> str:
        return f"{self.address}, {self.postcode} {self.city}"


class Customer(Addressed):
    """The address is where bills are sent, which need not be where the heat goes."""

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="customers", verbose_name=_("utility")
    )
    # Text of at most 15 characters, as Betalingsservice keeps it.
    customer_no = models.CharField(_("customer number"), max_length=15)
    name = models.CharField(_("name"), max_length=200)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    language = models.CharField(
        _("language of bills"), max_length=2, choices=settings.LANGUAGES, default="da"
    )
    wants_paper = models.BooleanField(
        _("bills on paper"),
        default=False,
        help_text=_("Without an e-mail address they are on paper anyway."),
    )
    ean_no = models.CharField(_("EAN number"), max_length=13, blank=True, validators=[validate_ean])
    activation_code = models.CharField(
        _("one-time code for the portal"),
        max_length=12,
        default=new_activation_code,
        blank=True,
        editable=False,
    )
    buyer_reference = models.CharField(
        _("reference on e-invoices"),
        max_length=100,
        blank=True,
        help_text=_("Empty: the customer number."),
    )
    bank_reg_no = models.CharField(
        _("bank registration number"), max_length=4, blank=True, validators=[digits(4)]
    )
    bank_account_no = models.CharField(
        _("bank account number"),
        max_length=10,
        blank=True,
        validators=[
            RegexValidator(r"^[0-9]{1,10}\Z", _("Fill in all the digits, and nothing else."))
        ],
        help_text=_("For refunds."),
    )
    anonymised_on = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ("utility_id", "customer_no")
        constraints = (
            models.UniqueConstraint(fields=["utility", "customer_no"], name="customer_no"),
        )
        verbose_name = _("customer")
        verbose_name_plural = _("customers")

    def __str__(self) -> str:
        return f"{self.customer_no} {self.name}"


class Areas(models.Model):
    area_m2 = ExactField(_("dwelling area, m²"), null=True, blank=True, validators=NOT_NEGATIVE)
    business_area_m2 = ExactField(
        _("business area, m²"), null=True, blank=True, validators=NOT_NEGATIVE
    )

    class Meta:
        abstract = True


class Property(Addressed, Areas):
    """An installation address (ejendom), as it was before its first dated change."""

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="properties", verbose_name=_("utility")
    )
    property_no = models.CharField(_("property number"), max_length=30)
    category = models.ForeignKey(Category, models.PROTECT, verbose_name=_("category"))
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
        help_text=_("Pays while nobody else has an agreement."),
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
        indexes = (models.Index(fields=["utility", "cadastral_plot"], name="property_plot"),)
        verbose_name = _("property")
        verbose_name_plural = _("properties")

    def __str__(self) -> str:
        return f"{self.property_no} {self.address}"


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
        return str(self.valid_from)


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


_OVERLAP = (
    "EXISTS (SELECT 1 FROM supply_agreement other WHERE other.property_id = NEW.property_id "
    "AND other.id <> COALESCE(NEW.id, 0) "
    "AND other.moved_in < COALESCE(NEW.moved_out, '9999-12-31') "
    "AND NEW.moved_in < COALESCE(other.moved_out, '9999-12-31'))"
)


class Agreement(models.Model):
    utility_path = "property__utility"
    guards = (
        Guard("INSERT", "Two agreements cannot hold a property on the same day", _OVERLAP),
        Guard("UPDATE", "Two agreements cannot hold a property on the same day", _OVERLAP),
    )

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="agreements", verbose_name=_("customer")
    )
    property = models.ForeignKey(
        Property, models.PROTECT, related_name="agreements", verbose_name=_("property")
    )
    moved_in = models.DateField(_("moved in"))
    moved_out = models.DateField(
        _("moved out"),
        null=True,
        blank=True,
        help_text=_("The moving day itself belongs to the one who moves in."),
    )
    budget_mwh = ExactField(
        _("expected use, MWh a year"),
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text=_("Sets the aconto until the customer has a year's use to go by."),
    )
    actual_moved_in = models.DateField(
        _("actual moving day"),
        null=True,
        editable=False,
        help_text=_("The move was reported too late to count from this day."),
    )
    stands_in = models.BooleanField(
        _("owner of an empty property"),
        default=False,
        help_text=_("The owner pays no moving fee when the next tenant moves in."),
    )

    class Meta:
        ordering = ("property_id", "moved_in")
        constraints = (
            models.CheckConstraint(
                condition=Q(moved_out=None)
                | Q(moved_out__gt=F("moved_in"))
                | Q(moved_out=F("moved_in"), stands_in=True),
                name="out_after_in",
                violation_error_message=_("The customer must move out after moving in."),
            ),
        )
        verbose_name = _("agreement")
        verbose_name_plural = _("agreements")

    def __str__(self) -> str:
        return f"{self.customer}, {self.property.address}"

    def held(self, period: Period) -> Period | None:
        """The days of `period` on which the customer had the property."""
        return period.clip(self.moved_in, self.moved_out)

    def clean(self) -> None:
        if not (self.property_id and self.customer_id and self.moved_in):
            return
        if self.customer.utility_id != self.property.utility_id:
            raise ValidationError(_("The customer and the property belong to different utilities."))
        others = self.property.agreements.exclude(pk=self.pk).exclude(moved_out__lte=self.moved_in)
        if other := others.filter(moved_in__lt=self.moved_out or date.max).first():
            raise ValidationError(
                _("%s has the property on some of these days. Register a move instead.")
                % other.customer
            )


class Dated(models.Model):
    utility_path = "agreement__property__utility"

    first_day = models.DateField(_("first day"), null=True, blank=True)
    last_day = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        abstract = True

    def holds_on(self, day: date) -> bool:
        return (self.first_day or date.min) <= day <= (self.last_day or date.max)

    def clean(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValidationError({"last_day": _("The last day is before the first.")})


class AgreementOption(Dated):
    agreement = models.ForeignKey(Agreement, models.CASCADE, related_name="options")
    option = models.ForeignKey(Option, models.PROTECT, verbose_name=_("option"))

    class Meta:
        ordering = ("pk",)
        verbose_name = _("option")
        verbose_name_plural = _("options")

    def __str__(self) -> str:
        return str(self.option)


class AgreedPrice(Dated):
    agreement = models.ForeignKey(Agreement, models.CASCADE, related_name="prices")
    code = models.CharField(_("charge"), max_length=50)
    price = ExactField(_("price without VAT, kr"), null=True, blank=True)
    exempt = models.BooleanField(_("exempt"), default=False)

    class Meta:
        ordering = ("pk",)
        verbose_name = _("agreed price or exemption")
        verbose_name_plural = _("agreed prices and exemptions")

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        super().clean()
        if (self.price is None) != self.exempt:
            raise ValidationError({"price": _("Give a price or an exemption, but not both.")})
