from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class InvoicingConfig(AppConfig):
    name = "billing.invoicing"
    verbose_name = _("Billing")
