"""Whether a customer's number still stands for the same person."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet

from billing.supply.models import Customer
from tariffs.common.asking import Asking
from tariffs.common.voices import spoken
from tariffs.engine import say
from tariffs.engine.text import Message

_SPELT_OUT = str.maketrans({"æ": "ae", "ø": "oe", "å": "aa", "ä": "ae", "ö": "oe"})
_ALIKE = 0.8  # Hansen and Hanssen are, and Hansen and Jensen are not.


def name_parts(name: str) -> list[str]:
    """The same whatever the order, case and accents."""
    spelt = unicodedata.normalize("NFC", name).casefold().translate(_SPELT_OUT)
    plain = (c for c in unicodedata.normalize("NFD", spelt) if not unicodedata.combining(c))
    return sorted(re.findall(r"\w+", "".join(plain)))


def _is_alike(one: str, other: str) -> bool:
    if one.isdigit() or other.isdigit():
        return one == other
    is_initial = one == other[0] or other == one[0]
    is_swapped = one[0] == other[0] and sorted(one) == sorted(other)
    return is_initial or is_swapped or SequenceMatcher(None, one, other).ratio() >= _ALIKE


def is_same_name(old: str, new: str) -> bool:
    """Allows for spelling, initials and a middle name, but not for another first or last name."""
    fewer, more = sorted((name_parts(old), name_parts(new)), key=len)
    if len(fewer) < min(len(more), 2):
        return False
    for part in sorted(fewer, key=lambda part: (part not in more, -len(part))):
        match = part if part in more else next((p for p in more if _is_alike(part, p)), None)
        if match is None:
            return False
        more.remove(match)
    return True


def with_a_past(customers: QuerySet[Customer]) -> QuerySet[Customer]:
    """Those who have something that another person under their number would get, or give away."""
    own = Customer.objects.filter(pk=OuterRef("pk"))
    return customers.filter(
        Exists(own.filter(entries__isnull=False))
        | Exists(own.filter(documents__isnull=False))
        | Exists(own.filter(accesses__isnull=False))
        | Exists(own.filter(agreements__moved_out__isnull=False))
    )


def anonymised(customer: Customer) -> Message:
    return say(
        "Customer {number} is anonymised, and the number cannot be used again. "
        "Give a new customer a new number.",
        number=customer.customer_no,
    )


class CustomerForm(Asking, forms.ModelForm):
    def clean(self) -> None:
        super().clean()
        if self.instance.anonymised_on and self.changed_data:
            raise forms.ValidationError(spoken(anonymised(self.instance)))

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        if values.get("payer") and "payer" in self.changed_data:
            yield say("{payer} will get the bills, with the use on them.", payer=values["payer"])
        if values.get("administrator") and "administrator" in self.changed_data:
            yield say("{agent} will see all bills and use.", agent=values["administrator"])
        before, after = self.initial.get("name"), values.get("name")
        is_other = before and after and not is_same_name(before, after)
        if is_other and with_a_past(Customer.objects.filter(pk=self.instance.pk)).exists():
            yield say(
                "Is {after} the same customer as {before}? The bills, the account and the logins "
                "follow the number. For another person, register a move or add a new customer.",
                before=before,
                after=after,
            )
