from celery import shared_task
from django.db import OperationalError

from billing.invoicing import runs


@shared_task(autoretry_for=(OperationalError,), retry_backoff=True, max_retries=8)
def bill_chunk(chunk_id: int) -> None:
    runs.bill_chunk(chunk_id)
