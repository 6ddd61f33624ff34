"""A month's use on paper, for a customer who has no e-mail."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import dateformat, timezone, translation
from django.utils.translation import gettext as _

from billing.invoicing.delivery.mail import letter_to
from billing.invoicing.inputs.context import Context, UtilityIncomplete
from billing.invoicing.letters.frame import new_notice
from billing.invoicing.models import NoticeKind
from billing.invoicing.models.content import Block
from billing.supply.models import Agreement
from tariffs.common.figures import reading
from tariffs.common.locks import take_lock


def post_month(
    context: Context,
    agreement: Agreement,
    month: date,
    *,
    used: Decimal | None,
    expected: Decimal | None,
    last_year: Decimal | None,
) -> None:
    """It has the mail's key, so a month comes once, whichever way."""
    customer, key = agreement.customer, f"monthly {agreement.pk} {month}"
    if (sent := customer.letters.filter(key=key)).exists():
        return
    with transaction.atomic(), translation.override(customer.language), suppress(UtilityIncomplete):
        take_lock("monthly", agreement.pk)
        named = ((_("Your use"), used), (_("Expected"), expected), (_("Last year"), last_year))
        blocks = [
            Block(
                figures=[(n, f"{reading(mwh, 'MWh')} MWh") for n, mwh in named if mwh is not None]
            ),
            Block(text=_("This is not a bill. Give us an e-mail address, and it comes by mail.")),
        ]
        title = _("Your heat in %(month)s") % {"month": dateformat.format(month, "F Y")}
        notice = new_notice(context, NoticeKind.MONTHLY, customer, agreement, title, blocks)
        if not sent.exists():
            notice.save()
            letter_to(customer, key, timezone.now(), notice=notice).save()
