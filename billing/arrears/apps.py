from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ArrearsConfig(AppConfig):
    name = "billing.arrears"
    verbose_name = _("Arrears")

    def ready(self) -> None:
        from billing.arrears.deposits import after_cancelled_move
        from billing.arrears.giving_back import give_back
        from billing.invoicing import corrections, moves

        corrections.GIVE_BACK.append(give_back)
        moves.AFTER_CANCELLING.append(after_cancelled_move)
