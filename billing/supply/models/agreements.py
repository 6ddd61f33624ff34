"""Who pays for which property, from when to when, and on what terms."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.supply.models.customers import Customer, Ordering
from billing.supply.models.properties import Property
from tariffs.common.bulk import loaded_in_bulk
from tariffs.common.fields import EndField, ExactField
from tariffs.common.guards import Guard
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.engine import Period
from tariffs.models import Option

_OVERLAP = (
    "EXISTS (SELECT 1 FROM supply_agreement other WHERE other.property_id = NEW.property_id "
    "AND other.id <> COALESCE(NEW.id, 0) "
    "AND other.moved_in <> COALESCE(other.moved_out, '9999-12-31') "
    "AND NEW.moved_in <> COALESCE(NEW.moved_out, '9999-12-31') "
    "AND other.moved_in < COALESCE(NEW.moved_out, '9999-12-31') "
    "AND NEW.moved_in < COALESCE(other.moved_out, '9999-12-31'))"
)


# One that came to nothing stays without days, since its bills and their credit notes hang on it.
HAS_DAYS = Q(moved_out=None) | Q(moved_out__gt=F("moved_in"))


@loaded_in_bulk
class Agreement(Ordering):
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
    moved_out = EndField(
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
    # The code of one of the utility's calendars, or "standard".
    calendar = models.CharField(
        _("billing calendar"),
        max_length=50,
        blank=True,
        default="",
        help_text=_("A change holds at once. The rest of the budget is spread over its rates."),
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
    copy_to_owner = models.BooleanField(
        _("the owner gets a copy of each bill"),
        default=False,
        help_text=_("Only with the customer's consent. It ends when the property is sold."),
    )
    called_off = models.BooleanField(_("called off"), default=False, editable=False)
    # The customer's address when the move out was registered, in case it is called off.
    address_before = models.JSONField(null=True, editable=False)

    class Meta:
        ordering = ("property_id", "moved_in")
        constraints = (
            models.CheckConstraint(
                condition=HAS_DAYS
                | Q(moved_out=F("moved_in"), stands_in=True)
                | Q(moved_out=F("moved_in"), called_off=True),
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

    def has_days(self) -> bool:
        return self.moved_in != self.moved_out

    def clean(self) -> None:
        # A form skips the constraint, since that names a field which the form lacks.
        is_void = not self.has_days() and (self.stands_in or self.called_off)
        if self.moved_in and self.moved_out and self.moved_out <= self.moved_in and not is_void:
            raise ValidationError(_("The customer must move out after moving in."))
        if not (self.property_id and self.customer_id and self.moved_in and self.has_days()):
            return
        if self.customer.utility_id != self.property.utility_id:
            raise ValidationError(_("The customer and the property belong to different utilities."))
        others = self.property.agreements.filter(HAS_DAYS).exclude(pk=self.pk)
        others = others.exclude(moved_out__lte=self.moved_in)
        if other := others.filter(moved_in__lt=self.moved_out or date.max).first():
            raise ValidationError(
                _(
                    "%s has the property on some of these days. "
                    "Register or correct the move on the property's page instead."
                )
                % other.customer
            )


class Dated(models.Model):
    utility_path = "agreement__property__utility"

    first_day = models.DateField(_("first day"), null=True, blank=True)
    last_day = EndField(_("last day"), null=True, blank=True)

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
