"""What was asked of the banks, and what they answered."""

from django.conf import settings
from django.db import models
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.ledger.models import Entry
from billing.supply.models import Customer
from tariffs.common.fields import MoneyField
from tariffs.common.figures import kr
from tariffs.common.voices import spoken
from tariffs.engine import Period
from tariffs.models import Utility


class Mandate(models.Model):
    """A customer's Betalingsservice agreement (betalingsaftale)."""

    utility_path = "customer__utility"

    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="mandates", verbose_name=_("customer")
    )
    number = models.CharField(_("mandate number"), max_length=9)
    known_as = models.CharField(max_length=15)  # The customer number, padded as the mandate has it.
    started_on = models.DateField(_("first day"), null=True)
    ended_on = models.DateField(_("ended"), null=True)
    # The dates of the newest file and the newest full list with it. Files come in any order.
    heard_on = models.DateField(null=True)
    listed_on = models.DateField(null=True)
    is_missing = models.BooleanField(default=False)  # It ended only by being left out of a list.

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["customer", "number"], name="one_mandate"),)
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")

    def __str__(self) -> str:
        return self.number


class BankFile(models.Model):
    """A file for the bank. It is kept whole, so that it is the same when downloaded again."""

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="+", verbose_name=_("utility")
    )
    made_on = models.DateField(_("made"))
    count = models.PositiveIntegerField(_("customers"))
    total = MoneyField(_("total"))
    content = models.BinaryField()

    class Meta:
        abstract = True
        ordering = ("-pk",)


class Delivery(BankFile):
    """A Betalingsservice delivery 0601."""

    number = models.PositiveIntegerField(_("number"))
    month = models.DateField(_("month"))

    class Meta(BankFile.Meta):
        constraints = (
            models.UniqueConstraint(fields=["utility", "number"], name="delivery_number"),
        )
        verbose_name = _("Betalingsservice delivery")
        verbose_name_plural = _("Betalingsservice deliveries")

    def __str__(self) -> str:
        return f"Betalingsservice {date_format(self.month, 'YEAR_MONTH_FORMAT')} ({self.number})"


class Collected(models.Model):
    """A claim that a delivery collects. No claim is in two."""

    utility_path = "delivery__utility"

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="claims")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="collected")
    amount = MoneyField()
    by_mandate = models.BooleanField(null=True)  # Or by a slip. Unknown for those from 0.1.0.

    def __str__(self) -> str:
        return str(self.entry)


class RefundFile(BankFile):
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("approved by"),
    )

    class Meta(BankFile.Meta):
        verbose_name = _("refund file")
        verbose_name_plural = _("refund files")

    def __str__(self) -> str:
        return f"{capfirst(self._meta.verbose_name)} {spoken(self.made_on)} ({self.pk})"


class BankLine(models.Model):
    """One payment as a file reported it, and what became of it."""

    class Event(models.TextChoices):
        PAYMENT = "payment", _("Payment")
        REJECTED = "rejected", _("Rejected")
        CHARGEBACK = "chargeback", _("Charged back")
        OTHER = "other", _("Other")

    class Status(models.TextChoices):
        BOOKED = "booked", _("Booked")
        WAITING = "waiting", _("Waiting for staff")
        NOTED = "noted", _("Not booked")
        SPLIT = "split", _("Split")

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="bank_lines", verbose_name=_("utility")
    )
    # Equal lines share a fingerprint, and are told apart by their turn.
    fingerprint = models.CharField(max_length=64)
    occurrence = models.PositiveIntegerField()
    bank_reference = models.CharField(max_length=100, blank=True)
    file_name = models.CharField(_("file"), max_length=255)
    event = models.CharField(_("kind"), max_length=10, choices=Event)
    day = models.DateField(_("date"))
    booked_on = models.DateField(null=True)  # By the bank. Unknown for those from 0.1.0.
    amount = MoneyField(_("amount"))
    sightings = models.JSONField(default=list)  # What each file said of it. See repeats.py.
    payment_id = models.CharField(_("payment id"), max_length=15, blank=True)
    collection = models.CharField(max_length=80, blank=True)  # Ties a chargeback to its payment.
    text = models.CharField(_("text"), max_length=500, blank=True)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    cause = models.JSONField(_("cause"), null=True)  # In every language.
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="bank_lines", verbose_name=_("customer")
    )
    entry = models.OneToOneField(
        Entry, models.PROTECT, null=True, related_name="bank_line", verbose_name=_("entry")
    )
    repeats = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="+", verbose_name=_("may be a repeat of")
    )
    part_of = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="parts", verbose_name=_("part of")
    )

    class Meta:
        ordering = ("-day", "-pk")
        constraints = (
            models.UniqueConstraint(
                fields=["utility", "fingerprint", "occurrence"], name="line_once"
            ),
        )
        indexes = (models.Index(fields=["utility", "booked_on"], name="lines_by_day"),)
        verbose_name = _("bank line")
        verbose_name_plural = _("bank lines")

    def __str__(self) -> str:
        return f"{spoken(self.day)}, {kr(self.amount)} {self.text[:60]}".strip()


class Voucher(models.Model):
    """A sum of ledger entries that was handed to the bookkeeping system."""

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="vouchers", verbose_name=_("utility")
    )
    number = models.PositiveIntegerField(_("number"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    made_on = models.DateField(_("made"))
    withdrawn_on = models.DateField(_("withdrawn"), null=True)
    newest_entry = models.BigIntegerField()  # The ledger's, when it was made.
    rows = models.JSONField()  # [account number, text, amount, VAT code]

    class Meta:
        ordering = ("-pk",)
        constraints = (models.UniqueConstraint(fields=["utility", "number"], name="voucher_no"),)
        verbose_name = _("voucher for the books")
        verbose_name_plural = _("vouchers for the books")

    def __str__(self) -> str:
        return f"{self.number}: {spoken(self.first_day)} – {spoken(self.last_day)}"

    @property
    def period(self) -> Period:
        return Period.through(self.first_day, self.last_day)


class Handover(models.Model):
    """Its key keeps an entry from being in two vouchers."""

    utility_path = "voucher__utility"

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="handover")
    voucher = models.ForeignKey(Voucher, models.CASCADE, related_name="handovers")

    def __str__(self) -> str:
        return str(self.entry_id)


class Closing(models.Model):
    """The accrual that the accountant was given. The next year's report goes on from it."""

    utility_path = "utility"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="closings")
    last_day = models.DateField()
    made_on = models.DateField()
    accrual = MoneyField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["utility", "last_day"], name="one_closing"),)

    def __str__(self) -> str:
        return spoken(self.last_day)
