"""A task may run twice or never: the upload says what is left, and the schedule finds it."""

from celery import shared_task

from billing.imports import uploads
from billing.invoicing.tasks import RETRY


@shared_task(**RETRY)
def work_on_upload(upload_id: int) -> None:
    uploads.work_on(upload_id)
