"""A utility (værk): who it is, and the terms that it bills on."""

import re
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import (
    FileExtensionValidator,
    MaxValueValidator,
    MinValueValidator,
    RegexValidator,
)
from django.db import models
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _
from stdnum.dk import cvr

from tariffs.common.fields import CompactField, ExactField
from tariffs.common.municipalities import municipalities
from tariffs.common.validators import DAY_OF_MONTH, NOT_NEGATIVE, PERCENT, digits
from tariffs.engine.period import Period, heating_year
from tariffs.engine.text import Refusal, say
from tariffs.engine.weather import DEFAULT_BASE_PERCENT
from tariffs.models.reporting import Reporting


def validate_cvr(number: str) -> None:
    if not (number.isdigit() and cvr.is_valid(number)):
        raise ValidationError(_("This is not a valid CVR number. Check its 8 digits."))


def validate_colour(colour: str) -> None:
    """It is text on its own pale tint as well, so this asks a little more than WCAG's 4.5."""
    if re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        red, green, blue = (
            ((part / 255 + 0.055) / 1.055) ** 2.4 for part in bytes.fromhex(colour[1:])
        )
        if 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05) >= 5.5:
            return
    raise ValidationError(_("For the portal, as #0f5e6b. It must be dark enough for white text."))


class Settling(models.Model):
    """How a calendar settles. The utility's own is its standard calendar."""

    class Every(models.IntegerChoices):
        YEAR = 12, _("Once a year")
        HALF_YEAR = 6, _("Every half-year")
        FOUR_MONTHS = 4, _("Every four months")
        QUARTER = 3, _("Every quarter")
        TWO_MONTHS = 2, _("Every two months")
        MONTH = 1, _("Every month")

    settles_every = models.PositiveSmallIntegerField(
        _("use is settled"), choices=Every, default=Every.YEAR.value, blank=True
    )
    settled_with_rate = models.PositiveSmallIntegerField(
        _("the annual settlement falls due with rate no."),
        default=1,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(12)],
        help_text=_("Of the next heating year. The two are collected as one amount."),
    )

    class Meta:
        abstract = True

    def clean(self) -> None:
        self.settles_every = self.settles_every or self.Every.YEAR.value
        self.settled_with_rate = self.settled_with_rate or 1


class Utility(Settling, Reporting):
    class Approval(models.TextChoices):
        NOTHING = "nothing", _("Nothing")
        SETTLEMENTS = "settlements", _("Settlements")
        EVERYTHING = "everything", _("All bills")

    utility_path = "pk"

    name = models.CharField(_("name"), max_length=100)
    slug = models.SlugField(
        _("short name"), unique=True, help_text=_("Used in web addresses and commands.")
    )
    cvr = CompactField(
        _("CVR number"), max_length=8, blank=True, validators=[validate_cvr], prefix="DK"
    )
    address = models.CharField(_("address"), max_length=100, blank=True)
    postcode = models.CharField(_("postcode"), max_length=10, blank=True)
    city = models.CharField(_("city"), max_length=60, blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    website = models.URLField(_("website"), blank=True)

    year_start_month = models.PositiveSmallIntegerField(
        _("heating year starts in"), choices=MONTHS, default=1
    )
    financial_year_month = models.PositiveSmallIntegerField(
        _("financial year starts in"),
        choices=MONTHS,
        null=True,
        blank=True,
        help_text=_("Empty: with the heating year."),
    )
    billing_from = models.DateField(
        _("bill from"),
        null=True,
        blank=True,
        help_text=_("Nothing before this day is billed. Empty: from the first tariff."),
    )
    is_scheduled = models.BooleanField(_("bill every day by itself"), default=True)
    approval = models.CharField(
        _("waits for approval"), max_length=12, choices=Approval, default=Approval.SETTLEMENTS
    )
    payment_days = models.PositiveSmallIntegerField(
        _("days to pay"),
        default=14,
        validators=[MaxValueValidator(365)],
        help_text=_("For move settlements, invoices and bills that are issued late."),
    )
    settle_from_day = models.PositiveSmallIntegerField(
        _("annual settlements go out from day"),
        null=True,
        blank=True,
        validators=DAY_OF_MONTH,
        help_text=_("In the first month of the new heating year. Empty: as soon as they can."),
    )
    refund_month = models.PositiveSmallIntegerField(
        _("their refunds are paid in"),
        choices=MONTHS,
        null=True,
        blank=True,
        help_text=_("Empty: the banking day after they are approved."),
    )
    refund_day = models.PositiveSmallIntegerField(
        _("on day"), null=True, blank=True, validators=DAY_OF_MONTH
    )
    interest_margin = ExactField(
        _("interest over the lending rate, %"), null=True, blank=True, validators=PERCENT
    )
    interest_fixed = ExactField(_("fixed interest, %"), null=True, blank=True, validators=PERCENT)
    interest_monthly = ExactField(
        _("interest per started month, %"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(5)],
        help_text=_("A consumer still pays at most the lending rate + 8 for the days of delay."),
    )
    interest_follows_changes = models.BooleanField(
        _("interest follows each day's lending rate"),
        default=False,
        help_text=_("Enter each change under Lending rates. Otherwise the half-year's rate holds."),
    )
    chases_by_itself = models.BooleanField(
        _("send reminders by itself"),
        default=False,
        help_text=_("Turn it on once payments are imported every day."),
    )
    grace_days = models.PositiveSmallIntegerField(
        _("days of grace before the first reminder"), default=0
    )
    reminders = models.PositiveSmallIntegerField(
        _("reminders before the collection notice"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(3)],
    )
    least_arrears = ExactField(
        _("least amount to remind about, kr"),
        default=Decimal(25),
        validators=NOT_NEGATIVE,
        help_text=_("Less interest than this waits too, until there is more."),
    )
    max_deposit_months = models.PositiveSmallIntegerField(
        _("largest deposit, months"),
        default=6,
        validators=[MinValueValidator(3), MaxValueValidator(6)],
    )
    late_move_day = models.PositiveSmallIntegerField(
        _("last day in the new year to report a move"),
        null=True,
        blank=True,
        validators=DAY_OF_MONTH,
        help_text=_("A move in the old year that is reported later counts from the new year."),
    )

    base_use_percent = ExactField(
        _("use that ignores the weather (GUF), %"),
        default=DEFAULT_BASE_PERCENT,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
    )
    municipality = models.CharField(
        _("fetch DMI's degree days for"),
        max_length=4,
        blank=True,
        choices=municipalities,
        help_text=_("A municipality. Empty: nothing is fetched."),
    )
    types_dmi_degree_days = models.BooleanField(
        _("the degree days that we have typed are DMI's too"),
        default=False,
        help_text=_("Both months and normal year. Teknologisk Institut's are another series."),
    )
    reading_wait_days = models.PositiveSmallIntegerField(
        _("days to wait for a final reading"),
        default=14,
        help_text=_("After that, the last reading is carried forward by degree days."),
    )
    max_carry_days = models.PositiveSmallIntegerField(
        _("carry a reading at most (days)"),
        default=45,
        help_text=_("Further from the last reading, the bill waits for staff."),
    )
    max_gap_days = models.PositiveSmallIntegerField(
        _("calculate between two readings at most (days)"),
        default=190,
        help_text=_("Further from the nearer of the two, the bill waits for staff."),
    )

    fi_creditor_no = CompactField(
        _("FI creditor number"),
        max_length=8,
        blank=True,
        validators=[digits(8)],
        help_text=_("The 8 digits that end the +71 payment line. The bank issues them."),
    )
    bank_reg_no = CompactField(
        _("bank registration number"), max_length=4, blank=True, validators=[digits(4)]
    )
    bank_account_no = CompactField(
        _("bank account number"), max_length=10, blank=True, validators=[digits(10)], width=10
    )
    bank_bic = CompactField(
        "BIC",
        max_length=11,
        blank=True,
        validators=[RegexValidator(r"^[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?\Z")],
        help_text=_("The bank's SWIFT code, for refund files."),
    )
    bank_signer_id = models.CharField(
        _("id in refund files"),
        max_length=35,
        blank=True,
        help_text=_("As agreed with the bank. Empty: the CVR number."),
    )
    data_supplier_no = CompactField(
        _("data supplier number"),
        max_length=8,
        blank=True,
        validators=[digits(8)],
        help_text=_("For Betalingsservice. Empty: the CVR number."),
    )
    bs_subsystem = models.CharField(
        _("subsystem"), max_length=3, default="BS1", validators=[RegexValidator(r"^[A-Z0-9]{3}\Z")]
    )
    bs_sends_slips = models.BooleanField(
        _("Betalingsservice sends slips to customers without a mandate"), default=True
    )
    pbs_no = CompactField(
        _("PBS number"), max_length=8, width=8, blank=True, validators=[digits(8)]
    )
    debtor_group = CompactField(
        _("debtor group"), max_length=5, blank=True, validators=[digits(5)], width=5
    )
    co2_kg_per_mwh = ExactField(
        _("CO₂ emitted, kg per MWh"), null=True, blank=True, validators=NOT_NEGATIVE
    )

    colour = models.CharField(
        _("colour"),
        max_length=7,
        default="#0f5e6b",
        validators=[validate_colour],
        help_text=_("For the portal, as #0f5e6b. It must be dark enough for white text."),
    )
    logo = models.ImageField(
        _("logo"),
        upload_to="logos",
        blank=True,
        validators=[FileExtensionValidator(["png", "jpg", "jpeg"])],
    )
    aconto_down_percent = models.PositiveSmallIntegerField(
        _("customers may lower their aconto by, %"), default=10, validators=[MaxValueValidator(100)]
    )
    aconto_up_percent = models.PositiveSmallIntegerField(_("and raise it by, %"), default=100)

    is_demo = models.BooleanField(
        _("demo"), default=False, help_text=_("Every document is marked as a sample.")
    )
    staff = models.ManyToManyField(
        settings.AUTH_USER_MODEL, related_name="utilities", blank=True, verbose_name=_("staff")
    )

    class Meta:
        ordering = ("name",)
        verbose_name = _("utility")
        verbose_name_plural = _("utilities")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def by_slug(cls, slug: str) -> "Utility":
        try:
            return cls.objects.get(slug=slug)
        except cls.DoesNotExist:
            known = ", ".join(cls.objects.values_list("slug", flat=True)) or "–"
            raise Refusal(
                say("There is no utility “{slug}”. Loaded: {known}.", slug=slug, known=known)
            ) from None

    @property
    def has_billed(self) -> bool:
        return bool(self.pk) and self.versions.filter(use__isnull=False).exists()

    def year_of(self, day: date) -> Period:
        return heating_year(day, self.year_start_month)

    def financial_year_of(self, day: date) -> Period:
        return heating_year(day, self.financial_year_month or self.year_start_month)

    def clean(self) -> None:
        super().clean()
        self.check_reporting()
        if (self.refund_month is None) != (self.refund_day is None):
            lacking = "refund_day" if self.refund_month else "refund_month"
            raise ValidationError({lacking: _("Give both the month and the day, or neither.")})
        if self.interest_margin is not None and self.interest_fixed is not None:
            raise ValidationError({"interest_fixed": _("Fill in only one of the two rates.")})
        has_yearly = self.interest_margin is not None or self.interest_fixed is not None
        if self.interest_monthly is not None and has_yearly:
            cause = _("Interest is either per year or per started month. Empty the other rate.")
            raise ValidationError({"interest_monthly": cause})
        is_fixed = self.interest_fixed is not None or self.interest_monthly is not None
        if self.interest_follows_changes and is_fixed:
            cause = _("A fixed rate does not follow the lending rate.")
            raise ValidationError({"interest_follows_changes": cause})
