"""Customers: who is billed, and where the bills go."""

import re

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models.functions import Upper
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _
from stdnum import ean

from tariffs.common.bulk import loaded_in_bulk
from tariffs.common.countries import abroad, country_name
from tariffs.common.fields import CompactField
from tariffs.common.validators import digits
from tariffs.models import Utility

ADDRESS = ("address", "postcode", "city")
POSTAL = (*ADDRESS, "care_of", "country")  # A customer's.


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

    def address_parts(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in ADDRESS}

    def one_line_address(self) -> str:
        return f"{self.address}, {self.postcode} {self.city}"


class Ordering(models.Model):
    """What an institution wants on its e-invoices. An agreement's goes before a customer's."""

    order_no = models.CharField(_("order number"), max_length=50, blank=True, default="")
    account_string = models.CharField(_("account string"), max_length=100, blank=True, default="")

    class Meta:
        abstract = True


@loaded_in_bulk
class Customer(Addressed, Ordering):
    """The address is where bills are sent, which need not be where the heat goes."""

    class CountsAs(models.TextChoices):
        CONSUMER = "consumer", _("Consumer")
        BUSINESS = "business", _("Business")

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="customers", verbose_name=_("utility")
    )
    # Text of at most 15 characters, as Betalingsservice keeps it.
    customer_no = models.CharField(_("customer number"), max_length=15)
    name = models.CharField(_("name"), max_length=200)
    second_name = models.CharField(_("second name"), max_length=200, blank=True, default="")
    care_of = models.CharField("c/o", max_length=100, blank=True, default="")
    country = models.CharField(
        _("country, if abroad"), max_length=2, choices=abroad, blank=True, default=""
    )
    payer = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="pays_for",
        verbose_name=_("another payer"),
        help_text=_("Gets the bills, and sees those in the portal. The debt stays the customer's."),
    )
    administrator = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="administers",
        verbose_name=_("administrator"),
        help_text=_("Uses the customer's portal, and gets the bills unless there is a payer."),
    )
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
    ean_no = CompactField(_("EAN number"), max_length=13, blank=True, validators=[validate_ean])
    counts_as = models.CharField(
        _("consumer or business"),
        max_length=8,
        choices=CountsAs,
        blank=True,
        default="",
        help_text=_(
            "The law limits a consumer's reminder fees and interest. Empty: a business if it has "
            "an EAN number, or only properties in categories for businesses."
        ),
    )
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
    bank_reg_no = CompactField(
        _("bank registration number"), max_length=4, blank=True, validators=[digits(4)]
    )
    bank_account_no = CompactField(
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
        indexes = tuple(  # For the search's exact hits.
            models.Index(Upper(name), name=f"customer_{name}")
            for name in ("name", "address", "email")
        )
        constraints = (
            models.UniqueConstraint(fields=["utility", "customer_no"], name="customer_no"),
        )
        verbose_name = _("customer")
        verbose_name_plural = _("customers")

    def __str__(self) -> str:
        return f"{self.customer_no} {self.name}"

    @property
    def agent(self) -> "Customer | None":
        """Who gets the bills in the customer's place."""
        return self.payer or self.administrator

    def address_parts(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in POSTAL}

    def one_line_address(self) -> str:
        care_of = self.care_of and f"c/o {self.care_of}"
        parts = care_of, super().one_line_address(), country_name(self.country)
        return ", ".join(filter(None, parts))

    def clean(self) -> None:
        self.care_of = re.sub(r"(?i)^c/o\s*", "", self.care_of)
        for name in ("payer", "administrator"):
            if (agent := getattr(self, name)) and (cause := self._objection(agent)):
                raise ValidationError(f"{agent}: {cause}")

    def _objection(self, agent: "Customer") -> object:
        if agent.pk == self.pk:
            return _("A customer cannot be their own payer or administrator.")
        if agent.anonymised_on or agent.utility_id != self.utility_id:
            return _("Choose a present customer of the same utility.")
        if agent == self.agent and agent.ean_no and agent.ean_no != self.ean_no:
            return _("E-invoices go by the customer's own EAN number, so give it here too.")
        return None
