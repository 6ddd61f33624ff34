"""A document that is worked out but has no number yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings

from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document, DocumentLine, SettledMeter
from billing.invoicing.models.content import Content, Party
from billing.supply.models import Agreement, Customer, Property
from tariffs.common.bulk import new_row
from tariffs.common.voices import in_all_languages
from tariffs.engine import Line, Period
from tariffs.engine.charge_lines import beside_figures
from tariffs.engine.money import ONE, rounded, total_of
from tariffs.engine.quantities import PIECES


@dataclass(eq=False)
class Draft:
    document: Document
    content: Content
    lines: list[DocumentLine]
    meters: list[SettledMeter] = field(default_factory=list)
    replaces: Document | None = None
    yearly_costs: list[Decimal] | None = None  # What `slips` holds it against, once worked out.


def new_draft(
    context: Context,
    *,
    kind: str,
    claim: str,
    title: object,
    customer: Customer,
    site: Property | None,
    agreement: Agreement | None,
    period: Period,
    lines: Iterable[DocumentLine],
    vat: Decimal,
    due_date: date,
    last_day: date | None = None,
    **fields: Any,
) -> Draft:
    lines = list(lines)
    net = rounded(total_of(line.amount for line in lines))
    document = new_row(
        Document,
        utility=context.utility,
        kind=kind,
        claim=claim,
        customer=customer,
        site=site,
        agreement=agreement,
        period_start=period.start,
        period_end=period.end,
        issue_date=context.day,
        due_date=due_date,
        pay_by=context.pay_by(last_day or due_date),
        net=net,
        vat=vat,
        total=net + vat,
        vat_free=total_of(line.amount for line in lines if not line.vat_percent),
        **fields,
    )
    agent = None if document.reader is customer else document.reader
    content = Content(
        language=(agent or customer).language,
        is_sample=context.utility.is_demo,
        title=in_all_languages(title),
        portal_url=settings.SITE_URL,
        activation_code="" if agent else customer.activation_code,
        seller=context.seller,
        buyer=party(customer, agreement),
        recipient=party(agent) if agent else None,
        premises=party(site) if site else None,
    )
    return Draft(document, content, lines)


def party(row: Customer | Property, agreement: Agreement | None = None) -> Party:
    address = {"address": row.address, "postcode": row.postcode, "city": row.city}
    if isinstance(row, Property):
        return Party(number=row.property_no, **address)
    return Party(
        number=row.customer_no,
        name=row.name,
        ean_no=row.ean_no,
        reference=row.buyer_reference,
        second_name=row.second_name,
        care_of=row.care_of,
        country=row.country,
        order_no=(agreement and agreement.order_no) or row.order_no,
        account_string=(agreement and agreement.account_string) or row.account_string,
        **address,
    )


def frozen_line(line: Line) -> DocumentLine:
    return new_row(
        DocumentLine,
        code=line.code,
        kind=line.kind,
        name=in_all_languages(line.name),
        explanation=in_all_languages(beside_figures(line)),
        period_start=line.period.start,
        period_end=line.period.end,
        quantity=rounded(line.quantity, 9),
        unit=in_all_languages(line.unit),
        unit_price=rounded(line.unit_price, 9),
        years=rounded(line.years, 12),
        amount=line.amount,
        vat_percent=line.vat_percent,
    )


def single_line(
    kind: str, name: object, explanation: object, period: Period, amount: Decimal
) -> DocumentLine:
    """A VAT-free amount that is no charge of the tariff, such as interest."""
    [line] = aconto_lines(
        name, explanation, period, taxed=amount, vat_free=Decimal(0), vat_percent=Decimal(0)
    )
    line.code = line.kind = kind
    return line


def aconto_lines(
    name: object,
    explanation: object,
    period: Period,
    *,
    taxed: Decimal,
    vat_free: Decimal,
    vat_percent: Decimal,
    sign: int = 1,
) -> list[DocumentLine]:
    """A rate as it is billed, or with sign -1 deducted: one line for each VAT status."""
    parts = [("aconto", taxed, vat_percent)]
    if vat_free:
        parts.append(("aconto_vat_free", vat_free, Decimal(0)))
    return [
        new_row(
            DocumentLine,
            code=code,
            kind="aconto",
            name=in_all_languages(name),
            explanation=in_all_languages(explanation),
            period_start=period.start,
            period_end=period.end,
            quantity=Decimal(sign),
            unit=in_all_languages(PIECES),
            unit_price=amount,
            years=ONE,
            amount=sign * amount,
            vat_percent=percent,
        )
        for code, amount, percent in parts
    ]
