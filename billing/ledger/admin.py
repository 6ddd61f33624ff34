from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminDateWidget
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.ledger.balances import balances, receivables
from billing.ledger.booking import book_payment
from billing.ledger.models import Account, Entry, Posting
from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, tool
from tariffs.common.admin.tools import admin_url, posted
from tariffs.common.figures import kr, money
from tariffs.common.inputs import NumberInput
from tariffs.engine.money import ZERO, total_of


class PostingInline(ReadOnly, ScopedInline):
    model = Posting


@admin.register(Entry)
class EntryAdmin(ReadOnly, ScopedAdmin):
    list_display = ("day", "kind", "reference", "customer", "amount")
    list_filter = ("kind",)
    search_fields = ("reference", "customer__customer_no", "customer__name")
    inlines = (PostingInline,)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Entry]:
        return super().get_queryset(request).prefetch_related("postings")

    @admin.display(description=_("amount"))
    def amount(self, entry: Entry) -> str:
        return money(
            total_of(p.amount for p in entry.postings.all() if p.account == Account.RECEIVABLE)
        )


class PaymentForm(forms.Form):
    amount = NumberInput(label=_("Amount, kr"), places=2, help_text=_("Negative when you pay out."))
    day = forms.DateField(label=_("Date"), widget=AdminDateWidget, initial=timezone.localdate)
    # Made with the form, so that sending it twice books once.
    reference = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)


@CustomerAdmin.add_tool
@tool(_("Account"), permission="ledger.view_entry")
def account(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    owed = balances(receivables().filter(entry__customer=customer)).get(customer.pk, ZERO)
    self.message_user(request, _("The balance is %s") % kr(owed))
    return redirect(f"{admin_url(Entry, 'changelist')}?customer={customer.pk}")


@CustomerAdmin.add_tool
@tool(_("Register a payment"), permission="ledger.add_entry")
def payment(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        reference = values["reference"].hex
        if not customer.entries.filter(reference=reference).exists():
            book_payment(customer, values["amount"], day=values["day"], reference=reference)
        return self.done(request, customer, _("A payment of %s is booked.") % kr(values["amount"]))

    return self.form_page(
        request, _("Register a payment"), PaymentForm(posted(request)), act, row=customer
    )
