"""Append-only double entry. A mistake is mended by an entry that reverses it."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.supply.models import Customer
from tariffs.common.fields import MoneyField
from tariffs.common.guards import Guard, append_only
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


class Entry(models.Model):
    class Kind(models.TextChoices):
        DOCUMENT = "document", _("Document")
        PAYMENT = "payment", _("Payment")
        OPENING = "opening", _("Opening balance")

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
    pay_by = models.DateField(_("last timely day"), null=True)

    class Meta:
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(fields=["utility", "kind", "reference"], name="booked_once"),
        )
        verbose_name = _("entry")
        verbose_name_plural = _("entries")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"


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
