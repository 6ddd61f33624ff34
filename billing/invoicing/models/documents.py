"""Issued documents. Each keeps its own copy of all that it shows, and never changes."""

from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models.content import Content
from billing.ledger.claims import CHARGES
from billing.ledger.models import Entry
from billing.metering.models import Meter
from billing.supply.models import Agreement, Customer, Property
from tariffs.common.bulk import loaded_in_bulk
from tariffs.common.fields import ExactField, MoneyField
from tariffs.common.guards import Guard, append_only
from tariffs.common.voices import pick
from tariffs.engine import Period
from tariffs.models import Utility

FROZEN = append_only("An issued document")
BILL_FEE = "bill_fee"  # The kind of a line that is the fee for the bill itself.
SETTLEMENTS = ("settlement", "move_settlement")
BILLS = ("aconto", "invoice", *SETTLEMENTS)  # What bears interest.
# How a credit note's claim starts: staff chose it, or the register contradicted its original.
BY_HAND, OUTDATED = "credit", "outdated"
# How the claim starts of a settlement that leaves the yearly rules to a later one: the calendar
# cut it off, or the customer asked for it. And how it ends, unless it is the year's first.
PART, INTERIM, CONTINUED = "part ", "interim ", " continued"
PROVISIONAL = Q(claim__startswith=PART) | Q(claim__startswith=INTERIM)

_SETTLED_TWICE = (
    f"NEW.kind IN {SETTLEMENTS} AND EXISTS (SELECT 1 FROM invoicing_document other "
    f"WHERE other.site_id = NEW.site_id AND other.kind IN {SETTLEMENTS} "
    "AND other.period_start < NEW.period_end AND NEW.period_start < other.period_end "
    "AND NOT EXISTS (SELECT 1 FROM invoicing_document note WHERE note.credits_id = other.id))"
)


class Amounts(NamedTuple):
    total: Decimal
    vat: Decimal
    vat_free: Decimal


@loaded_in_bulk
class Document(models.Model):
    class Kind(models.TextChoices):
        ACONTO = "aconto", _("Aconto rate")
        SETTLEMENT = "settlement", _("Settlement")
        MOVE_SETTLEMENT = "move_settlement", _("Move settlement")
        INVOICE = "invoice", _("Invoice")
        CREDIT_NOTE = "credit_note", _("Credit note")
        INTEREST = "interest", _("Interest")
        REMINDER = "reminder", _("Reminder")
        COLLECTION_NOTICE = "collection_notice", _("Collection notice")
        CLOSING_NOTICE = "closing_notice", _("Closing notice")
        DEPOSIT = "deposit", _("Deposit")

    utility_path = "utility"
    guards = (*FROZEN, Guard("INSERT", "A day cannot be settled twice", _SETTLED_TWICE))

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="documents", db_index=False, verbose_name=_("utility")
    )
    number = models.PositiveIntegerField(_("number"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="documents", verbose_name=_("customer")
    )
    agreement = models.ForeignKey(
        Agreement, models.PROTECT, null=True, related_name="documents", verbose_name=_("agreement")
    )
    site = models.ForeignKey(
        Property, models.PROTECT, null=True, related_name="documents", verbose_name=_("property")
    )
    # What is billed, such as "rate 7 2024-01-01 2". Billing it again after a credit note takes
    # the next revision.
    claim = models.CharField(max_length=80)
    revision = models.PositiveSmallIntegerField(default=0)
    rate_no = models.PositiveSmallIntegerField(_("rate"), null=True)
    # The calendar that a rate or settlement was billed by. None is the standard calendar.
    calendar = models.CharField(max_length=50, null=True)  # noqa: DJ001
    calendar_is_agreed = models.BooleanField(null=True)
    period_start = models.DateField(_("first day"))
    period_end = models.DateField()  # The first day outside the period.

    issue_date = models.DateField(_("date"))
    due_date = models.DateField(_("due date"))
    pay_by = models.DateField(_("last timely day"))
    net = MoneyField(_("without VAT"))
    vat = MoneyField(_("VAT"))
    total = MoneyField(_("total"))
    vat_free = MoneyField(_("VAT-free part"))
    period_total = MoneyField(_("cost of the period"), null=True)
    # The part of `total`, `vat` and `vat_free` that is the fee for the bill itself.
    bill_fee = MoneyField(_("fee for the bill"), null=True)
    bill_fee_vat = MoneyField(null=True)
    bill_fee_vat_free = MoneyField(null=True)
    # How it was paid and sent when the fee was judged, as "other/paper".
    bill_fee_way = models.CharField(max_length=30, null=True)  # noqa: DJ001
    payment_id = models.CharField(_("payment id"), max_length=15)

    entry = models.OneToOneField(Entry, models.PROTECT, related_name="document")
    credits = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        db_index=False,
        related_name="credit_notes",
        verbose_name=_("credits"),
    )
    # Of a settlement and a rate that are paid as one amount, the later names the earlier.
    collected_with = models.ForeignKey(
        "self", models.PROTECT, null=True, db_index=False, related_name="+"
    )
    data = models.JSONField()
    seal = models.CharField(max_length=64)  # A checksum of the document and its rows.

    class Meta:
        ordering = ("utility_id", "-number")
        constraints = (
            models.UniqueConstraint(fields=["utility", "number"], name="document_number"),
            models.UniqueConstraint(fields=["utility", "payment_id"], name="payment_id"),
            models.UniqueConstraint(fields=["utility", "claim", "revision"], name="billed_once"),
            models.UniqueConstraint(
                fields=["credits"], condition=Q(credits__isnull=False), name="credited_once"
            ),
            models.CheckConstraint(
                condition=Q(total=models.F("net") + models.F("vat")), name="total_is_net_and_vat"
            ),
        )
        verbose_name = _("document")
        verbose_name_plural = _("documents")

    def __str__(self) -> str:
        return f"{pick(self.data['title'])} ({self.number})"

    @cached_property
    def content(self) -> Content:
        return Content.model_validate(self.data)

    @property
    def period(self) -> Period:
        return Period(self.period_start, self.period_end)

    @property
    def reader(self) -> Customer:
        """Whom it is sent to now. A notice about late payment must reach the one who owes."""
        return (None if self.kind in CHARGES else self.customer.agent) or self.customer

    @property
    def before_fee(self) -> Amounts:
        """Without the fee for the bill itself, which is neither aconto nor cost of heat."""
        return Amounts(
            self.total - (self.bill_fee or 0),
            self.vat - (self.bill_fee_vat or 0),
            self.vat_free - (self.bill_fee_vat_free or 0),
        )

    @property
    def cost(self) -> Decimal:
        """With VAT, and for a settlement before the aconto is deducted."""
        return self.before_fee.total if self.period_total is None else self.period_total

    @property
    def is_settlement(self) -> bool:
        return self.kind in SETTLEMENTS

    @property
    def is_provisional(self) -> bool:
        """A month, a quarter or an interim settlement, which the year's last one trues up."""
        return self.claim.startswith((PART, INTERIM))

    @property
    def is_interim(self) -> bool:
        return self.claim.startswith(INTERIM)

    @property
    def is_continued(self) -> bool:
        """Whether other settlements have the customer's earlier days in the heating year."""
        return self.claim.endswith(CONTINUED)

    @property
    def trues_up(self) -> bool:
        return self.is_continued and not self.is_provisional

    @cached_property
    def charged(self) -> list["DocumentLine"]:
        """`lines` as a list. A provisional settlement that is not issued yet has it set."""
        return list(self.lines.all())


@loaded_in_bulk
class DocumentLine(models.Model):
    """Texts are kept in every language. `kind` is the engine's, or "aconto"."""

    utility_path = "document__utility"
    guards = FROZEN

    document = models.ForeignKey(Document, models.PROTECT, related_name="lines")
    code = models.CharField(max_length=50)
    kind = models.CharField(max_length=12)
    name = models.JSONField()
    explanation = models.JSONField()
    period_start = models.DateField()
    period_end = models.DateField()
    quantity = ExactField()
    unit = models.JSONField()
    unit_price = ExactField()
    years = ExactField()
    amount = MoneyField()
    vat_percent = ExactField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return pick(self.name)

    @property
    def period(self) -> Period:
        return Period(self.period_start, self.period_end)


@loaded_in_bulk
class SettledMeter(models.Model):
    """The meter values that a settlement was billed on, as the meter displays them."""

    utility_path = "document__utility"
    guards = FROZEN

    document = models.ForeignKey(Document, models.PROTECT, related_name="meters")
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="settled")
    meter_no = models.CharField(max_length=30)
    unit = models.CharField(max_length=3)
    period_start = models.DateField()
    period_end = models.DateField()
    start_energy = ExactField()
    end_energy = ExactField()
    used = ExactField()
    start_volume_m3 = ExactField(null=True)
    end_volume_m3 = ExactField(null=True)
    start_calculated = models.BooleanField()
    end_calculated = models.BooleanField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.meter_no

    @property
    def period(self) -> Period:
        return Period(self.period_start, self.period_end)


class StoredPdf(models.Model):
    utility_path = "document__utility"

    document = models.OneToOneField(Document, models.PROTECT, related_name="pdf")
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.file.name or ""
