from celery import shared_task
from django.utils import timezone

from portal.operations import schedule


@shared_task
def tick() -> None:
    schedule.tick(timezone.now())
