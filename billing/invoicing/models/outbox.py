"""What is on its way to customers."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.models.documents import Document
from billing.invoicing.models.notices import Notice
from billing.supply.models import Customer
from tariffs.common.voices import spoken
from tariffs.models import Utility

BARE = models.Q(document=None, copy_of=None, notice=None)  # A mail that cannot go on paper.


class PrintFile(models.Model):
    """The letters for customers without e-mail, merged for two-sided printing."""

    utility_path = "utility"

    utility = models.ForeignKey(
        Utility, models.PROTECT, related_name="print_files", verbose_name=_("utility")
    )
    made_at = models.DateTimeField(_("made"), auto_now_add=True)
    fetched_at = models.DateTimeField(_("downloaded"), null=True)
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ("-pk",)
        verbose_name = _("print file")
        verbose_name_plural = _("print files")

    def __str__(self) -> str:
        return f"{self.utility}, {spoken(timezone.localdate(self.made_at))}"


class Letter(models.Model):
    """A mail, or without `to` a letter on paper. With an enclosure, it is written when sent."""

    class Choice(models.TextChoices):
        ASK = "ask", _("Old: waits for your decision")
        SEND = "send", _("Sent by staff")
        SKIP = "skip", _("Not to be sent")

    class Fault(models.TextChoices):
        SERVER = "server", _("Our mail server or its setup")
        MAILBOX = "mailbox", _("The address does not exist")
        MESSAGE = "message", _("The mail itself was refused")
        LATER = "later", _("The recipient cannot take it now")

    utility_path = "customer__utility"

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="letters", verbose_name=_("customer")
    )
    key = models.CharField(max_length=100)  # What it is about, so that it is queued once.
    document = models.OneToOneField(
        Document, models.PROTECT, null=True, related_name="letter", verbose_name=_("document")
    )
    copy_of = models.ForeignKey(
        Document, models.PROTECT, null=True, related_name="copies", verbose_name=_("copy of")
    )
    notice = models.ForeignKey(
        Notice, models.CASCADE, null=True, related_name="letters", verbose_name=_("letter")
    )
    to = models.EmailField(_("to"), blank=True)
    # Else `to` follows the customer until it is sent.
    keeps_address = models.BooleanField(default=False)
    refused_address = models.EmailField(blank=True, default="")
    stop_url = models.CharField(max_length=500, blank=True, default="")  # If it can be stopped.
    subject = models.CharField(_("subject"), max_length=300, blank=True)
    body = models.TextField(_("text"), blank=True)
    sent_at = models.DateTimeField(_("sent"), null=True)
    next_try_at = models.DateTimeField(_("next try"), null=True, db_index=True)  # None: no more.
    queued_at = models.DateTimeField(null=True)  # When it was last handed to the workers.
    attempts = models.PositiveIntegerField(_("tries"), default=0)
    error = models.CharField(_("latest error"), max_length=300, blank=True)
    fault = models.CharField(
        _("kind of error"), max_length=7, choices=Fault, blank=True, default=""
    )
    failing_since = models.DateTimeField(null=True)  # With this kind of fault.
    # Empty: it is left to the schedule.
    choice = models.CharField(_("decision"), max_length=4, choices=Choice, blank=True, default="")
    print_file = models.ForeignKey(
        PrintFile, models.PROTECT, null=True, related_name="letters", verbose_name=_("print file")
    )

    class Meta:
        ordering = ("-pk",)
        constraints = (models.UniqueConstraint(fields=["customer", "key"], name="queued_once"),)
        verbose_name = _("mail or letter")
        verbose_name_plural = _("outbox")

    def __str__(self) -> str:
        return self.subject or str(self.enclosure)

    @property
    def enclosure(self) -> Document | Notice | None:
        return self.document or self.copy_of or self.notice

    @property
    def fate(self) -> str:
        if self.sent_at:
            return _("Mailed to %s") % self.to if self.to else str(_("Printed for the post"))
        if self.choice == self.Choice.SKIP:
            return self.get_choice_display()
        return " ".join([str(_("Not sent yet.")), self.error]).strip()
