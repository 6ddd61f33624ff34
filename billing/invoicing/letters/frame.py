"""What every notice has around its own words."""

from collections.abc import Iterable

from django.conf import settings

from billing.invoicing.calculation.drafts import party
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Notice, NoticeKind
from billing.invoicing.models.content import Block, NoticeContent
from billing.supply.models import Agreement, Customer


def new_notice(
    context: Context,
    kind: str,
    customer: Customer,
    agreement: Agreement | None,
    title: str,
    blocks: Iterable[Block],
) -> Notice:
    """Not saved. Call it with the customer's language active."""
    content = NoticeContent(
        language=customer.language,
        is_sample=context.utility.is_demo,
        seller=context.seller,
        addressee=party(customer),
        premises=party(agreement.property) if agreement else None,
        portal_url=settings.SITE_URL,
        activation_code=customer.activation_code if kind == NoticeKind.WELCOME else "",
        blocks=list(blocks),
    )
    return Notice(
        customer=customer,
        agreement=agreement,
        kind=kind,
        title=title,
        day=context.day,
        data=content.model_dump(mode="json"),
    )
