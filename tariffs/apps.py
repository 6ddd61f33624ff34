from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _

from tariffs.common import guards


class TariffsConfig(AppConfig):
    name = "tariffs"
    verbose_name = _("Utilities and tariffs")

    def ready(self) -> None:
        pre_migrate.connect(guards.before_migrate, sender=self)
        post_migrate.connect(guards.after_migrate, sender=self)
