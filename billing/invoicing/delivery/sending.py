"""Sending that staff ask for. It is done here and now, so it needs no schedule and no workers."""

import time
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from billing.invoicing.delivery import backlog, mail, printing
from billing.invoicing.delivery.pdfs import draw, undrawn
from billing.invoicing.delivery.readers import gets_mail
from billing.invoicing.models import Document, Letter
from billing.invoicing.models.outbox import BARE
from billing.supply.models import Customer
from tariffs.common.locks import take_lock
from tariffs.models import Utility

AT_A_TIME = 10
SECONDS = 10  # A page works this long before it shows how far it has come.
DOUBLE_CLICK = timedelta(seconds=30)
Choice = Letter.Choice


def address_of(customer: Customer) -> str:
    """Empty for a customer who gets paper."""
    return "" if customer.wants_paper else customer.email


def sendings_of(document: Document) -> QuerySet[Letter]:
    """Its letter, and those that were sent before it. The newest is first."""
    customer = document.customer
    readers = [pk for pk in (customer.pk, customer.payer_id, customer.administrator_id) if pk]
    earlier = Q(customer__in=readers, key__startswith=f"document {document.pk} ")
    return Letter.objects.filter(Q(document=document) | earlier)


def release(letters: QuerySet[Letter], now: datetime, *, on_paper: bool = False) -> int:
    """Make the unsent ones due, to where each customer gets bills now."""
    by_mail = Customer.objects.filter(pk=OuterRef("customer"), wants_paper=False)
    to = (
        ""
        if on_paper
        else Coalesce(
            Subquery(by_mail.values("email")), Value(""), output_field=Letter._meta.get_field("to")
        )
    )
    unsent = Letter.objects.filter(pk__in=letters.values("pk"), sent_at=None)
    unsent = unsent.exclude(mail.on_its_way(now))
    mail.redirect(unsent)
    return unsent.update(
        to=to,
        keeps_address=on_paper,
        refused_address="",
        choice=Choice.SEND,
        next_try_at=now,
        **mail.NO_FAULT,
    )


def retry_mails(letters: QuerySet[Letter], now: datetime) -> int:
    """Make unsent mails due that carry no document, but not those that the customer has stopped."""
    mails = letters.filter(BARE, sent_at=None).exclude(mail.on_its_way(now))
    mails = mails.exclude(choice=Choice.SKIP, stop_url__gt="")
    return mails.update(choice=Choice.SEND, next_try_at=now, **mail.NO_FAULT)


@transaction.atomic
def renew(letter: Letter, now: datetime, *, on_paper: bool = False) -> Letter:
    """Make a letter with an enclosure due. One that is sent stays on record, and a new follows."""
    if letter.sent_at and not letter.document:
        letter = letter.customer.letters.get_or_create(
            key=f"again {letter.pk}", notice=letter.notice, copy_of=letter.copy_of
        )[0]
        return renew(letter, now, on_paper=on_paper)
    if letter.sent_at:
        document, key = letter.document, letter.key
        Letter.objects.filter(pk=letter.pk).update(
            document=None, key=f"{key} {letter.pk}", subject=str(letter)[:300]
        )
        letter = letter.customer.letters.create(key=key, document=document)
    release(Letter.objects.filter(pk=letter.pk), now, on_paper=on_paper)
    return letter


def send_document(
    document: Document, now: datetime, *, on_paper: bool = False, seen: int | None = None
) -> tuple[Letter, bool]:
    """Send it, or send it again. Gives its letter, and False if this was a second click.

    `seen` is how many sendings the user was shown. Without it, the clock tells a second click."""
    with transaction.atomic():
        take_lock("outbox", document.utility_id)
        backlog.queue(document.utility, now)
        letter = Letter.objects.get(document=document)
        if seen is None:
            is_repeat = bool(
                letter.sent_at
                and letter.sent_at > now - DOUBLE_CLICK
                and letter.choice == Choice.SEND
                # With an error, the address was refused and it went on paper instead.
                and (letter.error or letter.to == ("" if on_paper else address_of(letter.customer)))
            )
        else:
            is_repeat = sendings_of(document).exclude(sent_at=None).count() > seen
        if is_repeat:
            return letter, False
        letter = renew(letter, now, on_paper=on_paper)
    while work(document.utility, Letter.objects.filter(pk=letter.pk)):
        pass
    letter.refresh_from_db()
    return letter, True


def pending(letters: QuerySet[Letter]) -> QuerySet[Letter]:
    """Those that staff have asked for, and that can go now."""
    due = letters.filter(choice=Choice.SEND, next_try_at__lte=timezone.now()).order_by("pk")
    return due if settings.HAS_MAIL_SERVER else due.filter(to="")


def work(utility: Utility, letters: QuerySet[Letter]) -> bool:
    """Mail and print what is pending, for a little while. True if more is left."""
    stop = time.monotonic() + SECONDS
    while (left := pending(letters)).exists():
        if ids := list(left.exclude(to="").values_list("pk", flat=True)[:AT_A_TIME]):
            mail.send(ids)
            failed = Letter.objects.filter(pk__in=ids, fault=Letter.Fault.SERVER)
            if len(failed) == len(ids):  # The server is down, and the rest would only wait for it.
                same = ("error", "fault", "failing_since", "next_try_at")
                left.exclude(to="").update(**{name: getattr(failed[0], name) for name in same})
        elif (lacking := undrawn(left)[:AT_A_TIME]).exists():
            draw(lacking)
        else:
            printing.make_print_file(utility, left)
        if time.monotonic() > stop:
            return pending(letters).exists()
    return False


def unsent(documents: QuerySet[Document]) -> QuerySet[Document]:
    """But not those that are marked as not to be sent."""
    left = documents.filter(letter__sent_at=None, customer__anonymised_on=None)
    return left.exclude(letter__choice=Choice.SKIP)


def unsent_at(utility: Utility) -> QuerySet[Document]:
    """The same for a whole utility, without a look at every document that it has sent."""
    waiting = Letter.objects.filter(sent_at=None, document__isnull=False).exclude(
        choice=Choice.SKIP
    )
    new = utility.documents.filter(number__gt=mail.last_queued(utility)).order_by()
    ids = waiting.order_by().values("document").union(new.values("pk"), all=True)
    return unsent(utility.documents.filter(pk__in=ids))


def tally(utility: Utility, documents: QuerySet[Document], today: date) -> dict[str, int]:
    """What has become of the documents, and where the rest would go."""
    is_sent, is_skipped = Q(letter__sent_at__isnull=False), Q(letter__choice=Choice.SKIP)
    is_old = Q(pk__in=backlog.old_documents(utility, today).values("pk"))
    is_new = Q(pk__in=unsent(documents).values("pk")) & ~is_old
    by_mail = gets_mail()
    parts = {
        "to_mail": is_new & by_mail,
        "to_print": is_new & ~by_mail,
        "failed": is_new & Q(letter__error__gt="", letter__to__gt=""),
        "old": is_old,
        "old_to_mail": is_old & by_mail,
        "skipped": is_skipped,
        "sent": is_sent,
        "mailed": is_sent & Q(letter__to__gt=""),
        "printed": is_sent & Q(letter__to=""),
        "refused": is_sent & Q(letter__to="", letter__error__gt=""),
    }
    return documents.aggregate(**{name: Count("pk", filter=q) for name, q in parts.items()})
