"""Each task may run twice or never: the database says what is left, and the schedule finds it."""

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from billing.invoicing import runs, studies
from billing.invoicing.delivery import mail, printing
from billing.invoicing.delivery.pdfs import draw, undrawn
from billing.invoicing.letters import mailings
from billing.invoicing.models import Letter
from tariffs.models import Utility

RETRY = {
    "autoretry_for": (OperationalError, InterfaceError),
    "retry_backoff": True,
    "max_retries": 8,
}


@shared_task(**RETRY)
def bill_chunk(chunk_id: int) -> None:
    runs.bill_chunk(chunk_id, wait=False)


@shared_task(**RETRY)
def make_pdfs(letter_ids: list[int]) -> None:
    draw(undrawn(Letter.objects.filter(pk__in=letter_ids)))
    if settings.HAS_MAIL_SERVER and mail.due(timezone.now()).filter(pk__in=letter_ids).exclude(
        to=""
    ):
        send_mail.delay(letter_ids)


@shared_task(**RETRY)
def send_mail(letter_ids: list[int]) -> None:
    mail.send(letter_ids)


@shared_task(**RETRY)
def make_print_file(utility_id: int) -> None:
    while printing.make_print_file(Utility.objects.get(pk=utility_id)):
        pass


@shared_task(**RETRY)
def work_on_study(study_id: int) -> None:
    studies.work_on(study_id)


@shared_task(**RETRY)
def write_mailing(mailing_id: int) -> None:
    while mailings.write_some(mailing_id):
        pass
