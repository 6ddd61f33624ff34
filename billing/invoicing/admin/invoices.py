"""The pages that make a connection quote or an invoice for fees."""

from dataclasses import replace
from datetime import timedelta
from io import BytesIO
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import admin
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import invoices, offers
from billing.invoicing.context import Context
from billing.invoicing.issuing import issue
from billing.invoicing.models import Offer
from billing.supply.admin import CustomerAdmin, PropertyAdmin
from billing.supply.models import Customer, Property
from billing.supply.situations import Premises
from tariffs.common.admin import ReadOnly, ScopedAdmin, tool
from tariffs.common.admin.choices import autocomplete
from tariffs.common.admin.tools import admin_url, posted
from tariffs.common.figures import kr
from tariffs.common.inputs import DateInput
from tariffs.common.voices import spoken
from tariffs.engine import Bill, Charge, Refusal, say
from tariffs.fact_forms import FactsForm, rules_of
from tariffs.price_sheet import Sheet

COUNT = "count_"


def _needs_amount(charge: Any) -> bool:
    return bool(charge.by_agreement or any(step.by_agreement for step in charge.steps))


class OfferForm(FactsForm):
    def __init__(self, data: Any, context: Context, site: Property) -> None:
        version = context.tariff.version_on(context.day)
        rules, extras = rules_of(version, ["connection"]), offers.yearly_extras(version)
        holder = site.agreements.exclude(moved_out__lte=context.day).first()
        initial = {
            **Premises.of(site).numbers_on(context.day),
            "works_started_on": site.works_started_on,
            "customer": holder.customer_id if holder else site.owner_id,
            "valid_until": context.day + timedelta(days=30),
        }
        super().__init__(data, initial=initial, tariff=context.tariff, version=version, rules=rules)
        self.fields["customer"] = autocomplete(Offer, "customer", site.utility.customers.all())
        self.fields["valid_until"] = DateInput(label=_("Valid until"))
        self.read |= version.quantities_read_by(extras)
        self.ask_numbers()
        self.ask_options(rules + extras)
        self.ask_dates()
        for charge in filter(_needs_amount, rules):
            self.ask_agreed_price(charge)


@PropertyAdmin.add_tool
@tool(_("Quote a connection"), permission="invoicing.add_offer")
def quote_connection(self: ScopedAdmin, request: HttpRequest, site: Property) -> HttpResponseBase:
    context = Context.load(site.utility, timezone.localdate())
    form = OfferForm(posted(request), context, site)

    def make() -> Offer:
        situation = form.situation(context.day, Premises.of(site).category_on(context.day))
        values = form.cleaned_data
        return offers.make_offer(
            context, values["customer"], site, situation, values["valid_until"]
        )

    if offer := form.attempt(make):
        offer.save()
        return self.done(request, offer, str(_("The quote is ready.")))
    intro = _("Fill in what applies. The quote is not binding on anyone until you accept it.")
    title = _("Quote a connection")
    return self.page(request, title, row=site, form=form, intro=intro, submit=_("Make the quote"))


class AcceptForm(forms.Form):
    connected_on = DateInput(
        label=_("Day of connection"),
        initial=timezone.localdate,
        help_text=_("A yearly contribution runs from this day."),
    )


@admin.register(Offer)
class OfferAdmin(ReadOnly, ScopedAdmin):
    list_display = ("customer", "site", "made_on", "valid_until", "total", "accepted_on")
    list_filter = (("accepted_on", admin.EmptyFieldListFilter),)
    search_fields = ("customer__name", "customer__customer_no", "site__address")
    fields = (("customer", "site"), ("made_on", "valid_until"), ("accepted_on", "invoice"))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(obj and not obj.accepted_on and request.user.has_perm("invoicing.add_offer"))

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        context |= offers.offer_context(kwargs["obj"])
        return super().render_change_form(request, context, *args, **kwargs)

    @tool(_("Download PDF"), permission="invoicing.view_offer")
    def pdf(self, request: HttpRequest, offer: Offer) -> HttpResponseBase:
        pdf = BytesIO(offers.offer_pdf(offer))
        return FileResponse(pdf, as_attachment=True, filename=f"tilbud-{offer.pk}.pdf")

    @tool(
        _("Accept"), permission="invoicing.add_document", when=lambda offer: not offer.accepted_on
    )
    def accept(self, request: HttpRequest, offer: Offer) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            context = Context.load(offer.site.utility, timezone.localdate())
            offers.accept_offer(context, offer, values["connected_on"])
            return self.done(request, offer, str(_("The quote is accepted.")))

        intro = _("This invoices %s and starts any yearly contribution.") % kr(offer.total)
        return self.form_page(
            request, _("Accept"), AcceptForm(posted(request)), act, row=offer, intro=intro
        )


class FeeForm(FactsForm):
    # Made with the form, so that sending it twice invoices once.
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)

    def __init__(self, data: Any, context: Context, customer: Customer) -> None:
        version = context.tariff.version_on(context.day)
        fees = rules_of(version, ["fee"])
        super().__init__(data, tariff=context.tariff, version=version, rules=fees)
        agreements = customer.agreements.order_by("-moved_in")
        self.fields["agreement"] = forms.ModelChoiceField(
            agreements, label=_("Agreement"), required=False, initial=agreements.first()
        )
        for fee in sorted(fees, key=_needs_amount):
            if isinstance(fee, Charge) and fee.by_agreement:
                self.ask_agreed_price(fee)
                continue
            gross = Sheet(context.tariff, version).item(fee).prices[0].gross
            self.fields[COUNT + fee.code] = forms.IntegerField(
                label=spoken(fee.label),
                help_text=_("How many, at %s with any VAT") % kr(gross or "0"),
                min_value=0,
                max_value=999,
                required=False,
            )
        self.ask_numbers()

    def bill(self, context: Context) -> Bill:
        usual = invoices.situation_of(context, self.cleaned_data["agreement"])
        typed = self.situation(context.day, usual.category)
        counts = dict.fromkeys(typed.agreed_prices, 1)
        counts |= {
            n.removeprefix(COUNT): v
            for n, v in self.cleaned_data.items()
            if n.startswith(COUNT) and v
        }
        if not counts:
            raise Refusal(say("Choose at least one fee."))
        situation = replace(
            usual,
            numbers={**usual.numbers, **typed.numbers},
            agreed_prices={**usual.agreed_prices, **typed.agreed_prices},
        )
        return invoices.price_fees(context, situation, counts)


@CustomerAdmin.add_tool
@tool(_("Invoice fees"), permission="invoicing.add_document")
def invoice_fees(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    context = Context.load(customer.utility, timezone.localdate())
    form = FeeForm(posted(request), context, customer)
    bill = form.attempt(lambda: form.bill(context))
    # An invoice cannot be changed, so it is issued only at a total that staff have seen.
    if bill and request.POST.get("confirmed") == str(bill.total):
        claim, agreement = f"fees {form.cleaned_data['token'].hex}", form.cleaned_data["agreement"]
        if twin := customer.documents.filter(claim=claim).first():
            return redirect(admin_url(twin))
        draft = invoices.draft_invoice(
            context, bill, claim=claim, customer=customer, agreement=agreement
        )
        return self.done(request, issue(context, [draft])[0], str(_("The invoice is issued.")))
    template = "admin/invoicing/invoice_fees.html"
    return self.page(
        request, _("Invoice fees"), row=customer, form=form, bill=bill, template=template
    )
