"""Append-only double entry. A mistake is mended by an entry that reverses it."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Customer
from tariffs.common.bulk import loaded_in_bulk
from tariffs.common.fields import MoneyField
from tariffs.common.guards import Guard, append_only
from tariffs.common.voices import spoken
from tariffs.models import Utility


class Account(models.TextChoices):
    RECEIVABLE = "receivable", _("Customers")
    ACONTO = "aconto", _("Aconto billed, not yet settled")
    HEAT = "heat", _("Sale of heat")
    CONNECTION = "connection", _("Connection charges")
    FEES = "fees", _("Fees")
    VAT = "vat", _("VAT on sales")
    BANK = "bank", _("Bank")
    OPENING = "opening", _("Opening balances")
    INTEREST = "interest", _("Interest earned")
    DEPOSITS = "deposits", _("Deposits held")
    LOSSES = "losses", _("Debts written off")


@loaded_in_bulk
class Entry(models.Model):
    class Kind(models.TextChoices):
        DOCUMENT = "document", _("Document")
        PAYMENT = "payment", _("Payment")
        OPENING = "opening", _("Opening balance")
        REFUND = "refund", _("Refund")
        WRITE_OFF = "write_off", _("Write-off")
        DEPOSIT = "deposit", _("Deposit released")
        REVERSAL = "reversal", _("Reversal")
        RECOVERY = "recovery", _("Recovered loss")

    utility_path = "utility"
    guards = append_only("A ledger entry")

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="entries", db_index=False, verbose_name=_("utility")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="entries", verbose_name=_("customer")
    )
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    # Names what is booked, such as a document's number, so that nothing is booked twice.
    reference = models.CharField(_("reference"), max_length=100)
    day = models.DateField(_("date"))
    due_date = models.DateField(_("due date"), null=True)  # For a claim: interest runs from here.
    pay_by = models.DateField(_("last timely day"), null=True)
    bears_interest = models.BooleanField(default=False)
    note = models.CharField(_("note"), max_length=200, blank=True)
    # The claim that a payment names, or the payment that a recovered loss came with.
    pays = models.ForeignKey("self", models.PROTECT, null=True, db_index=False, related_name="+")
    reverses = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        db_index=False,
        related_name="reversals",
        verbose_name=_("reverses"),
    )
    # The credited bill whose cover, deadline and place in a delivery this one takes over.
    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, db_index=False, related_name="+"
    )

    class Meta:
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(fields=["utility", "kind", "reference"], name="booked_once"),
            models.UniqueConstraint(
                fields=["reverses"],
                condition=models.Q(reverses__isnull=False),
                name="reversed_once",
            ),
        )
        verbose_name = _("entry")
        verbose_name_plural = _("entries")

    def __str__(self) -> str:
        """Only a document's reference is one that people know. The others are keys."""
        if self.kind == self.Kind.DOCUMENT:
            return f"{self.get_kind_display()} {self.reference}"
        return f"{self.get_kind_display()} {spoken(self.day)}"

    def can_be_reversed(self) -> bool:
        """A document is cancelled by a credit note instead."""
        kinds = (self.Kind.PAYMENT, self.Kind.REFUND, self.Kind.WRITE_OFF, self.Kind.OPENING)
        is_on_account = self.postings.filter(account=Account.RECEIVABLE).exists()
        return self.kind in kinds and is_on_account and not self.reversals.exists()


@loaded_in_bulk
class Posting(models.Model):
    """Debit is positive and credit negative, so an entry's postings add up to zero."""

    utility_path = "entry__utility"
    guards = (
        *append_only("A ledger entry"),
        Guard(
            "INSERT",
            "The postings of a ledger entry must add up to zero",
            "(SELECT SUM(amount) FROM ledger_posting WHERE entry_id = NEW.entry_id) <> 0",
            at_commit=True,
        ),
    )

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    account = models.CharField(_("account"), max_length=12, choices=Account)
    amount = MoneyField(_("amount"))

    class Meta:
        ordering = ("pk",)
        verbose_name = _("posting")
        verbose_name_plural = _("postings")

    def __str__(self) -> str:
        return self.get_account_display()


class ChargeAccount(models.Model):
    """A charge that has its own account in the bookkeeping system."""

    utility_path = "utility"

    utility = models.ForeignKey(Utility, models.CASCADE, related_name="charge_accounts")
    code = models.CharField(_("charge"), max_length=50)
    number = models.CharField(_("account number"), max_length=20)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["utility", "code"], name="one_account"),)
        verbose_name = _("charge's account")
        verbose_name_plural = _("charges with their own account number")

    def __str__(self) -> str:
        return self.number


class AccountNumber(models.Model):
    """What an account is called in the utility's bookkeeping system."""

    utility_path = "utility"

    utility = models.ForeignKey(Utility, models.CASCADE, related_name="account_numbers")
    account = models.CharField(_("account"), max_length=12, choices=Account)
    number = models.CharField(_("account number"), max_length=20)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["utility", "account"], name="one_number"),)
        verbose_name = _("account number")
        verbose_name_plural = _("account numbers in the bookkeeping system")

    def __str__(self) -> str:
        return self.number
