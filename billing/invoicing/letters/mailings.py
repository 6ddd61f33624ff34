"""Writes a mailing's letters, some at a time, and puts them in the outbox."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from billing.invoicing.calculation.choosing import BudgetChoice
from billing.invoicing.delivery import mail
from billing.invoicing.inputs.context import Context
from billing.invoicing.inputs.dossiers import Dossier, load_dossiers, load_readings
from billing.invoicing.letters import welcome
from billing.invoicing.letters.frame import new_notice
from billing.invoicing.letters.price_notices import PriceChange
from billing.invoicing.models import Letter, Mailing, Notice, NoticeKind
from billing.invoicing.models.content import Block
from billing.supply.models import Customer
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say

Target = Sequence[int | None]  # A customer's id, and an agreement's where the letter is about one.
_GONE = say("The customer or the agreement is gone.")


class _Writer:
    def __init__(self, mailing: Mailing, today: date, agreement_ids: list[int]) -> None:
        self.mailing, self.context = mailing, Context.load(mailing.utility, today)
        sites = mailing.utility.properties.filter(agreements__in=agreement_ids).distinct()
        self.change = PriceChange(self.context, mailing.version) if mailing.version else None
        if self.change:
            dossiers = self.change.dossiers(sites)
        else:
            load_readings(self.context, dossiers := load_dossiers(sites), today, settling=False)
        self.dossiers = {t.agreement.pk: dossier for dossier in dossiers for t in dossier.tenancies}

    def write(self, customer: Customer, agreement_id: int | None) -> Notice:
        mailing, context = self.mailing, self.context
        if mailing.kind == NoticeKind.MESSAGE:
            blocks = [Block(text=mailing.text)]
            return new_notice(context, mailing.kind, customer, None, mailing.title, blocks)
        if agreement_id not in self.dossiers:
            raise Refusal(_GONE)
        dossier = self.dossiers[agreement_id]
        agreement = dossier.tenancy(agreement_id).agreement
        return new_notice(
            context, mailing.kind, customer, agreement, *self._words(dossier, agreement.pk)
        )

    def _words(self, dossier: Dossier, agreement_id: int) -> tuple[str, Iterator[Block]]:
        mailing, tenancy = self.mailing, dossier.tenancy(agreement_id)
        if mailing.kind == NoticeKind.PRICES:
            if self.change is None or self.change.digest != mailing.prices:
                raise Refusal(say("The prices were changed before the letter was written."))
            return self.change.title(), self.change.blocks(dossier, tenancy, mailing.text)
        choice = BudgetChoice.of(self.context, tenancy.agreement, dossier=dossier)
        if mailing.kind == NoticeKind.WELCOME:
            return _("Welcome to %s") % mailing.utility, welcome.welcome(choice, mailing.text)
        return mailing.get_kind_display(), welcome.month_by_month(choice, mailing.text)


def written(
    mailing: Mailing, targets: Sequence[Target], today: date
) -> Iterator[tuple[int | None, Notice | Refusal]]:
    """By customer's id: the letter, or why there can be none. Nothing is saved."""
    present = mailing.utility.customers.filter(anonymised_on=None)
    customers = present.in_bulk([customer_id for customer_id, _agreement in targets])
    writer = _Writer(mailing, today, [pk for _customer, pk in targets if pk])
    for customer_id, agreement_id in targets:
        result: Notice | Refusal = Refusal(_GONE)
        if customer := customers.get(customer_id):
            try:
                with translation.override(customer.language):
                    result = writer.write(customer, agreement_id)
            except Refusal as refusal:
                result = refusal
        yield customer_id, result


@transaction.atomic
def write_some(mailing_id: int) -> bool:
    """Safe to run twice at once. True if this call should be repeated."""
    own = Mailing.objects.select_for_update(skip_locked=True, no_key=True)
    if (mailing := own.filter(pk=mailing_id, left__isnull=False).first()) is None:
        return False
    now, size, left, notices = timezone.now(), settings.CHUNK_SIZE, mailing.left or [], []
    for customer_id, result in written(mailing, left[:size], timezone.localdate(now)):
        if isinstance(result, Refusal):
            mailing.left_out.append([customer_id, in_all_languages(result.messages)])
        else:
            result.mailing = mailing
            notices.append(result)
    Letter.objects.bulk_create(
        mail.letter_to(n.customer, f"notice {n.pk}", now, notice=n, choice=Letter.Choice.SEND)
        for n in Notice.objects.bulk_create(notices)
    )
    mailing.left = left[size:] or None
    mailing.save(update_fields=["left", "left_out"])
    return mailing.left is not None


@transaction.atomic
def call_off(mailing: Mailing) -> int:
    """Takes back the letters that have not gone out, also from the portal. Returns how many."""
    locked = Mailing.objects.select_for_update(no_key=True).get(pk=mailing.pk)
    gone = Letter.objects.filter(Q(sent_at__isnull=False) | mail.on_its_way(timezone.now()))
    unsent = mailing.notices.exclude(letters__in=gone)
    count = len(locked.left or ()) + unsent.count()
    for notice in unsent.exclude(file=""):
        transaction.on_commit(partial(notice.file.storage.delete, notice.file.name))
    unsent.delete()
    Mailing.objects.filter(pk=mailing.pk).update(left=None)
    return count
