from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MeteringConfig(AppConfig):
    name = "billing.metering"
    verbose_name = _("Meters and readings")
