"""Connection quotes: making one, and accepting it."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils import translation

from billing.invoicing.calculation.drafts import frozen_line, new_draft, party
from billing.invoicing.calculation.invoices import due_date, terms_of
from billing.invoicing.documents.issuing import issue
from billing.invoicing.inputs.context import Context
from billing.invoicing.models import Document, DocumentLine, Offer
from billing.invoicing.models.content import BudgetLine, OfferContent, OfferLine
from billing.supply.models import HAS_DAYS, Agreement, Customer, Property
from billing.supply.moves import lock_properties
from tariffs.common.pdf import render_pdf
from tariffs.common.voices import in_all_languages
from tariffs.engine import Facts, Period, Refusal, Situation, Version, price, price_once, say
from tariffs.engine.conditions import Rule
from tariffs.engine.money import rounded, with_vat
from tariffs.engine.period import ONE_DAY
from tariffs.engine.text import Label
from tariffs.estimates import without_agreed
from tariffs.price_sheet import Sheet


def yearly_extras(version: Version) -> list[Rule]:
    """The yearly charges that come with an option."""
    return [c for c in version.charges if c.kind == "yearly" and c.when.options]


def make_offer(
    context: Context, customer: Customer, site: Property, situation: Situation, valid_until: date
) -> Offer:
    """Not saved."""
    version = context.tariff.version_on(context.day)
    bill = price_once(context.tariff, situation, lambda charge: charge.kind == "connection")
    charged = [c for c in version.charges if c.code in {line.code for line in bill.lines}]
    extras = [rule for rule in yearly_extras(version) if rule.when.selects(situation)]
    if not (charged or extras):
        raise Refusal(say("The tariff has no connection charge for this property."))
    yearly, unpriced = _yearly(context, version, situation, extras)
    lasting = {code for rule in extras for code in rule.when.options}
    in_effect = lasting.union(*(charge.when.options for charge in charged))
    remarks = [
        say(
            "“{name}” does not apply here, and is not in the price.",
            name=context.tariff.options[code],
        )
        for code in situation.options
        if code not in in_effect
    ]
    remarks += (say("{name} is priced by agreement.", name=name) for name in unpriced)
    content = OfferContent(
        seller=context.seller,
        buyer=party(customer),
        premises=party(site),
        language=customer.language,
        is_sample=context.utility.is_demo,
        lines=[
            OfferLine.model_validate(frozen_line(line), from_attributes=True) for line in bill.lines
        ],
        vat=bill.vat,
        terms=terms_of(context, charged),
        options=sorted(lasting),
        yearly=yearly,
        remarks=[in_all_languages(remark) for remark in remarks],
    )
    # A campaign's price cannot be promised past the campaign's end.
    ends = [c.when.window(situation)[1] - ONE_DAY for c in charged if c.when.is_dated]
    return Offer(
        customer=customer,
        site=site,
        made_on=context.day,
        valid_until=min([valid_until, *ends]),
        total=bill.total,
        data=content.model_dump(mode="json"),
    )


def _yearly(
    context: Context, version: Version, situation: Situation, extras: list[Rule]
) -> tuple[list[BudgetLine], list[Label]]:
    if not extras:
        return [], []
    year = context.utility.year_of(context.day)
    first_year = replace(
        situation, start=year.start, dates={**situation.dates, "connected_on": year.start}
    )
    charges = tuple(replace(c, replaces=()) for c in version.charges if c in extras)
    tariff = context.tariff.only(replace(version, charges=charges, incentives=(), limits=()))
    agreed = {
        c: p for c, p in situation.agreed_prices.items() if c in {rule.code for rule in extras}
    }
    bill, unpriced = without_agreed(
        replace(first_year, agreed_prices=agreed), lambda s: price(tariff, Facts(year, (s,)))
    )
    sheet = Sheet(context.tariff, version)
    terms = {rule.code: list(sheet.duration(rule.when)) for rule in extras}
    lines = [
        BudgetLine(
            name=in_all_languages(line.name),
            explanation=in_all_languages(terms[line.code]),
            amount=rounded(with_vat(line.amount, line.vat_percent)),
        )
        for line in bill.lines
    ]
    return lines, unpriced


@transaction.atomic
def accept_offer(context: Context, offer: Offer, connected_on: date) -> None:
    """Issue the invoice at the quoted prices, and start any yearly contribution."""
    lock_properties(Property.objects.filter(pk=offer.site_id))
    offer.refresh_from_db()
    if offer.accepted_on:
        raise Refusal(say("The quote is accepted already."))
    if context.day > offer.valid_until:
        raise Refusal(say("The quote ran out on {day}. Make a new one.", day=offer.valid_until))
    content, agreement = offer.content, _agreement(offer, connected_on)
    if offer.site.connected_on is None or content.options:
        Property.objects.filter(pk=offer.site_id).update(connected_on=connected_on)
    for option in context.utility.options.filter(code__in=content.options):
        agreement.options.get_or_create(
            option=option, last_day=None, defaults={"first_day": connected_on}
        )
    if content.lines:
        today = Period.through(context.day, context.day)
        days = {"period_start": today.start, "period_end": today.end}
        draft = new_draft(
            context,
            kind=Document.Kind.INVOICE,
            claim=f"offer {offer.pk}",
            title=say("Connection"),
            customer=offer.customer,
            site=offer.site,
            agreement=agreement,
            period=today,
            lines=[DocumentLine(**dict(line), **days) for line in content.lines],
            vat=content.vat,
            due_date=due_date(context, content.terms),
        )
        [offer.invoice] = issue(context, [draft])
    offer.accepted_on = context.day
    offer.save()


def _agreement(offer: Offer, day: date) -> Agreement:
    agreement = offer.site.agreements.filter(HAS_DAYS).exclude(moved_out__lte=day).first()
    if agreement is None:
        return offer.site.agreements.create(customer=offer.customer, moved_in=day)
    if offer.content.options and agreement.customer != offer.customer:
        raise Refusal(
            say(
                "{customer} has the property, and would pay the yearly contribution. "
                "Register the move first.",
                customer=agreement.customer,
            )
        )
    return agreement


def offer_context(offer: Offer) -> dict[str, object]:
    content = offer.content
    return {
        "offer": offer,
        "quote": content,
        "net": offer.total - content.vat,
        "seller": content.seller,
        "is_sample": content.is_sample,
    }


def offer_pdf(offer: Offer) -> bytes:
    with translation.override(offer.content.language):
        return render_pdf("delivery/offer.html", offer_context(offer))
