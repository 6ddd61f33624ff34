from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class PaymentsConfig(AppConfig):
    name = "billing.payments"
    verbose_name = _("Payments")

    def ready(self) -> None:
        from billing.imports.importing import IMPORTERS
        from billing.imports.models import Kind
        from billing.payments.bank_csv import IMPORTER

        IMPORTERS[Kind.PAYMENTS] = IMPORTER
