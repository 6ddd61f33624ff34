import logging
import os

from celery import Celery
from celery.signals import after_setup_logger

from config.logs import Impersonal

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("varmeportal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@after_setup_logger.connect
def _keep_personal_data_out(logger: logging.Logger, format: str, **_kwargs: object) -> None:
    for handler in logger.handlers:
        handler.setFormatter(Impersonal(format))
