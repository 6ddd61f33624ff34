from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ArrearsConfig(AppConfig):
    name = "billing.arrears"
    verbose_name = _("Arrears")
