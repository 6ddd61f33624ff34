"""What staff fill in about bank lines that wait."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.ledger.admin import is_far_above_debt
from billing.ledger.models import Entry
from billing.ledger.open_items import account_of
from billing.payments.formats.reported import NO_DAY
from billing.payments.models import BankLine
from billing.payments.suggestions import likely_shares, suggestions
from billing.supply.models import Customer
from tariffs.common.admin.choices import autocomplete
from tariffs.common.asking import Asking, odd_day
from tariffs.common.figures import kr
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.voices import pick, spoken
from tariffs.engine import say
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.text import Kr

EMPTY_ROWS = 4


def _far_above_debt(customer: Customer, amount: Decimal) -> Iterator[object]:
    owed = max(account_of(customer.pk).balance, ZERO)
    if is_far_above_debt(amount, owed):
        yield say(
            "{customer} owes {owed} kr, and would get {amount} kr.",
            customer=customer,
            owed=Kr(owed),
            amount=Kr(amount),
        )


class MatchForm(Asking, forms.Form):
    def __init__(self, data: Any, line: BankLine) -> None:
        super().__init__(data)
        found = suggestions(line, timezone.localdate())
        self._line, self._likely = line, {str(customer.pk): customer for customer, _why in found}
        none = (
            _("It is a repeat: do not book it")
            if line.repeats_id
            else _("No customer: do not book it")
        )
        self.fields["choice"] = forms.ChoiceField(
            label=_("It is from"),
            widget=forms.RadioSelect,
            choices=[
                *((str(customer.pk), f"{customer}: {spoken(why)}") for customer, why in found),
                ("other", _("The customer below")),
                ("none", none),
            ],
        )
        customers = line.utility.customers.all()
        self.fields["customer"] = autocomplete(Entry, "customer", customers, required=False)
        # What the file did not say is read in the netbank.
        if line.booked_on == NO_DAY:
            self.fields["day"] = DateInput(label=_("Date"), required=False)
        if not line.amount:
            self.fields["amount"] = NumberInput(label=_("Amount, kr"), places=2, required=False)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if (choice := values.get("choice")) != "other":
            values["customer"] = self._likely.get(choice or "")
        for name in ("customer", "day", "amount") if choice not in (None, "none") else ():
            if name in self.fields and name not in self.errors and not values.get(name):
                self.add_error(name, _("This is missing."))
        return values

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        if values["customer"] and self._line.event == BankLine.Event.PAYMENT:
            yield from odd_day(values.get("day"), back=366)
            yield from _far_above_debt(
                values["customer"], values.get("amount") or self._line.amount
            )


class SplitForm(Asking, forms.Form):
    def __init__(self, data: Any, line: BankLine) -> None:
        super().__init__(data)
        self._line, likely = line, likely_shares(line)
        customers = line.utility.customers.all()
        self._rows = range(1, len(likely) + EMPTY_ROWS + 1)
        for n, (customer, amount) in zip(
            self._rows, [*likely, *[(None, None)] * EMPTY_ROWS], strict=True
        ):
            label = _("Customer %(number)d") % {"number": n}
            self.fields[f"customer_{n}"] = autocomplete(
                Entry, "customer", customers, label=label, required=False, initial=customer
            )
            self.fields[f"amount_{n}"] = NumberInput(
                label=_("Amount, kr"), places=2, required=False, initial=amount
            )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        for n in self._rows:
            empty = [name for name in (f"customer_{n}", f"amount_{n}") if not values.get(name)]
            if len(empty) == 1 and empty[0] not in self.errors:
                self.add_error(empty[0], _("This is missing."))
        return values

    def shares(self) -> list[tuple[Customer, Decimal]]:
        values = self.cleaned_data
        pairs = ((values[f"customer_{n}"], values[f"amount_{n}"]) for n in self._rows)
        return [pair for pair in pairs if pair[0]]

    def doubts(self, _values: dict[str, Any]) -> Iterator[object]:
        shares = self.shares()
        rest = self._line.amount - total_of(amount for _customer, amount in shares)
        if shares and rest > 0:
            yield say(
                "{amount} kr is left over, and will wait as a line of its own.", amount=Kr(rest)
            )
        for customer, amount in shares if rest >= 0 else ():
            yield from _far_above_debt(customer, amount)


def _described(line: BankLine) -> str:
    whose = line.customer or line.text[:60]
    return f"{line.day:%d.%m.%Y} · {kr(line.amount)} · {whose} · {pick(line.cause or {})}"


class ManyForm(forms.Form):
    def __init__(self, data: Any, lines: Sequence[BankLine]) -> None:
        super().__init__(data)
        self._lines = {str(line.pk): line for line in lines}
        self.fields["lines"] = forms.MultipleChoiceField(
            label=_("Lines"),
            widget=forms.CheckboxSelectMultiple,
            choices=[(pk, _described(line)) for pk, line in self._lines.items()],
            error_messages={"invalid_choice": _("The line is dealt with already.")},
        )
        self.fields["action"] = forms.ChoiceField(
            label=_("The ticked lines are"),
            widget=forms.RadioSelect,
            choices=[
                ("none", _("Repeats, or no customer's: do not book them")),
                ("book", _("Payments of their own: book each on the customer that it names")),
            ],
        )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        values["lines"] = [self._lines[pk] for pk in values.get("lines", ())]
        for line in values["lines"] if values.get("action") == "book" else ():
            if not line.customer_id or not line.amount or line.booked_on == NO_DAY:
                text = _("%(line)s lacks a customer, a date or an amount. Match it by itself.")
                self.add_error(None, text % {"line": line})
        return values
