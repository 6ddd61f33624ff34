from collections.abc import Callable, Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.ledger.balances import receivables
from billing.ledger.booking import book_payment, lock_accounts, reverse, write_off
from billing.ledger.models import Account, AccountNumber, ChargeAccount, Entry, Posting
from billing.ledger.open_items import account_of
from billing.supply.admin import CustomerAdmin
from billing.supply.models import Customer
from tariffs import store
from tariffs.admin.utility import UtilityAdmin
from tariffs.common.admin import ReadOnly, ScopedAdmin, ScopedInline, link, tool
from tariffs.common.admin.choices import choose
from tariffs.common.asking import Asking, odd_day
from tariffs.common.figures import kr, money
from tariffs.common.inputs import DateInput, NumberInput, posted
from tariffs.engine import say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.text import Kr

ROOM_KR = Decimal(1000)  # A payment may exceed the debt by this, or by the debt, unasked.
BEFORE_ANY_BILL = timedelta(days=90)


def is_far_above_debt(amount: Decimal, owed: Decimal) -> bool:
    return amount > max(owed, ZERO) + max(owed, ROOM_KR)


class PostingInline(ReadOnly, ScopedInline):
    model = Posting


@admin.register(Entry)
class EntryAdmin(ReadOnly, ScopedAdmin):
    list_display = ("day", "kind", "about", "customer", "amount")
    list_filter = ("kind",)
    search_fields = ("reference", "note", "customer__customer_no", "customer__name")
    fields = ("customer", "kind", "about", "day", "pay_by", "note", "reverses")
    inlines = (PostingInline,)

    @tool(_("Reverse"), permission="ledger.add_entry", when=Entry.can_be_reversed)
    def undo(self, request: HttpRequest, entry: Entry) -> HttpResponseBase:
        def act(values: dict[str, Any]) -> HttpResponseBase:
            reversal = reverse(entry, day=timezone.localdate(), note=values["note"])
            return self.done(request, reversal, str(_("The entry is reversed.")))

        form = forms.Form(posted(request))
        form.fields["note"] = forms.CharField(label=_("Reason"), max_length=200)
        return self.form_page(request, _("Reverse"), form, act, row=entry)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Entry]:
        return (
            super()
            .get_queryset(request)
            .select_related("customer", "bank_line", "reverses")
            .prefetch_related("postings")
        )

    @admin.display(description=_("concerns"))
    def about(self, entry: Entry) -> str:
        if entry.kind in (Entry.Kind.DOCUMENT, Entry.Kind.DEPOSIT):
            return f"{Entry.Kind.DOCUMENT.label} {entry.reference}"
        if line := getattr(entry, "bank_line", None):
            return link(line, line.text[:60] or line.file_name)
        return link(entry.reverses) if entry.reverses else entry.note or "–"

    @admin.display(description=_("amount"))
    def amount(self, entry: Entry) -> str:
        return money(
            total_of(p.amount for p in entry.postings.all() if p.account == Account.RECEIVABLE)
        )


class AccountNumberInline(ScopedInline):
    model = AccountNumber
    classes = ("collapse",)


class ChargeAccountInline(ScopedInline):
    model = ChargeAccount
    classes = ("collapse",)

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        formset = super().get_formset(request, obj, **kwargs)
        versions = store.tariff_of(obj).versions if obj and obj.pk else ()
        codes = {row.code: row.code for row in obj.charge_accounts.all()} if versions else {}
        choose(
            formset.form,
            "code",
            codes | {r.code: [r.label, f"({r.code})"] for v in versions for r in v.rules},
        )
        return formset


UtilityAdmin.inlines += (AccountNumberInline, ChargeAccountInline)  # type: ignore[assignment]


class BookingForm(Asking, forms.Form):
    customer: Customer
    amount = NumberInput(label=_("Amount, kr"), places=2)
    day = DateInput(label=_("Date"), initial=timezone.localdate)
    note = forms.CharField(label=_("Note"), max_length=200, required=False)
    # Made with the form, so that sending it twice books once.
    reference = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)

    def clean_amount(self) -> Any:
        if not self.cleaned_data["amount"]:
            raise forms.ValidationError(_("The amount cannot be 0."))
        return self.cleaned_data["amount"]

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        entries, amount, day = self.customer.entries, values["amount"], values["day"]
        if entries.filter(reference=values["reference"].hex).exists():
            return
        yield from odd_day(day)
        if (first := entries.order_by("day").first()) and day < first.day - BEFORE_ANY_BILL:
            yield say("That is long before the customer's first entry, of {day}.", day=first.day)
        owed = account_of(self.customer.pk).balance
        if is_far_above_debt(amount, owed) or amount < min(owed, ZERO):
            yield say(
                "The amount is {amount} kr, and the customer's balance is {owed} kr.",
                amount=Kr(amount),
                owed=Kr(owed),
            )
        same = receivables().filter(entry__customer=self.customer, entry__day=day, amount=-amount)
        if same.filter(entry__document=None, entry__reverses=None, entry__reversals=None).exists():
            yield say("The same amount is booked on that day already.")


def _booking_page(
    page: ScopedAdmin,
    request: HttpRequest,
    customer: Customer,
    title: Any,
    book: Callable[..., Entry],
    **more: Any,
) -> HttpResponseBase:
    def act(values: dict[str, Any]) -> HttpResponseBase:
        lock_accounts(customer.utility_id)
        values["reference"] = values["reference"].hex
        if not customer.entries.filter(reference=values["reference"]).exists():
            book(customer, values.pop("amount"), **values)
        return page.done(request, customer, f"{title}: {request.POST['amount']}")

    form = BookingForm(posted(request))
    form.customer = customer
    owed = _("The balance is %s") % kr(account_of(customer.pk).balance)
    form.fields["amount"].help_text = owed
    return page.form_page(request, title, form, act, row=customer, **more)


@CustomerAdmin.add_tool
@tool(_("Register a payment"), permission="ledger.add_entry")
def payment(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    intro = _("It covers the oldest claims first. Give a negative amount when you pay out.")
    return _booking_page(
        self, request, customer, _("Register a payment"), book_payment, intro=intro
    )


@CustomerAdmin.add_tool
@tool(_("Write off"), permission="ledger.add_entry")
def give_up(self: ScopedAdmin, request: HttpRequest, customer: Customer) -> HttpResponseBase:
    intro = _(
        "The amount is booked as a loss, and bears no more interest. Money that comes later is a "
        "recovered loss. Any VAT relief is for your bookkeeping system."
    )
    return _booking_page(self, request, customer, _("Write off"), write_off, intro=intro)
