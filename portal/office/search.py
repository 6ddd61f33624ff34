"""One search over customers, properties, meters and documents."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import reduce
from itertools import product
from operator import or_
from typing import Any, NamedTuple

from django.db.models import Model, Q, QuerySet, Value
from django.db.models.functions import Replace

from billing.invoicing.models import Document
from billing.metering.models import Meter
from billing.supply.models import Customer, Property
from tariffs.common.admin.scoping import within

SHOWN = 50  # Of each kind.
PHONE_MARKS = " -.()+/\N{NO-BREAK SPACE}"
SPELLINGS = (("æ", "ae"), ("ø", "oe"), ("å", "aa"))
NUMBERS: dict[type[Model], str] = {
    Customer: "customer_no",
    Property: "property_no",
    Meter: "meter_no",
}
TEXTS: dict[type[Model], tuple[str, ...]] = {
    Customer: ("name", "second_name", "address", "postcode", "city", "email"),
    Property: ("address", "postcode", "city"),
}


class Hit(NamedTuple):
    row: Any
    is_exact: bool


def _any(conditions: Iterable[Q]) -> Q:
    return reduce(or_, conditions, Q(pk__in=[]))


def _spellings(text: str) -> set[str]:
    """With æ, ø and å written both ways, and in each case: SQLite folds only a–z."""
    plain = danish = text.lower()
    for letter, pair in SPELLINGS:
        plain, danish = plain.replace(letter, pair), danish.replace(pair, letter)
    forms = {text.lower(), plain, danish}
    cased = {case(form) for form in forms if not form.isascii() for case in (str.title, str.upper)}
    return forms | cased


def _is(field: str, text: str) -> Q:
    return _any(Q(**{f"{field}__iexact": one}) for one in _spellings(text))


def _number_is(field: str, text: str) -> Q:
    """With or without leading zeros, as a list of values so that the index is used."""
    bare = text.lstrip("0") or "0"
    cases = {bare, bare.upper(), bare.lower()}
    return Q(**{f"{field}__in": {case.zfill(n) for case, n in product(cases, range(31))}})


def _by_phone(digits: str, lookup: str) -> QuerySet[Customer]:
    bare: Any = "phone"
    for mark in PHONE_MARKS:
        bare = Replace(bare, Value(mark))
    return Customer.objects.alias(digits=bare).filter(**{f"digits__{lookup}": digits})


def _exact(query: str) -> Iterator[QuerySet[Any]]:
    """A whole number, phone number, e-mail address, name or address."""
    digits = query.translate(dict.fromkeys(map(ord, PHONE_MARKS)))
    digits = digits if digits.isascii() and digits.isdecimal() else ""
    # "12 34 56" is one number, but "4-1" or "1.2" need not be.
    numbers = {query, query.replace(" ", "")}
    for model, field in NUMBERS.items():
        yield model._default_manager.filter(_any(_number_is(field, one) for one in numbers))
    if line := re.match(r"\+?71 ?< ?([0-9 ]{15,20})", query):
        digits = line[1].replace(" ", "")
    if 0 < len(digits) <= 15:
        by_number = Q(number=int(digits)) if len(digits.lstrip("0")) < 10 else Q()
        yield Document.objects.filter(by_number | Q(payment_id=digits.zfill(15)))
    if len(phone := re.sub(r"^(00)?45(?=[0-9]{8}$)|^00(?=[0-9]{9})", "", digits)) >= 8:
        yield _by_phone(phone, "contains")
    if len(digits) == 13:
        yield Customer.objects.filter(ean_no=digits)
    if "@" in query:
        yield Customer.objects.filter(email__iexact=query)
        yield Customer.objects.filter(accesses__user__email__iexact=query)
    elif not digits:
        yield Customer.objects.filter(_is("name", query) | _is("address", query))
        yield Property.objects.filter(_is("address", query))


def _word_in(model: type[Model], word: str) -> Q:
    """A number must stand whole, so that "4" finds number 4 and 4A, but not 14 or 40."""
    if number := re.fullmatch(r"([0-9]+)([^\W\d_]?)", word):
        digits, letter = number.groups()
        after = f" ?{letter}([^a-zæøå]|$)" if letter else "([^0-9]|$)"
        # Up to 3 digits are a house number, which is the first number in an address.
        return (
            Q(address__iregex=f"^[^0-9]*{digits}{after}")
            | Q(postcode=word)
            | (Q(name__iregex=f"(^| ){digits}{after}") if model is Customer else Q(pk__in=[]))
        )
    fields = product(TEXTS[model], _spellings(word))
    return _any(Q(**{f"{field}__icontains": one}) for field, one in fields)


def _partial(query: str) -> Iterator[QuerySet[Any]]:
    words = [word for word in re.split(r"[\s,]+", query) if word.strip(".")][:8]
    for model in TEXTS if words else ():
        rows, has_number = model._default_manager.all(), False
        for word in (word.rstrip(".") for word in words):
            # After the house number come floor and door.
            is_floor = has_number and len(word) <= 2
            rows = rows.filter(Q(address__icontains=word) if is_floor else _word_in(model, word))
            has_number = has_number or word[0].isdecimal()
        yield rows
    if len(part := query.replace(" ", "")) >= 4:
        for model, field in NUMBERS.items():
            yield model._default_manager.filter(**{f"{field}__icontains": part})
        if part.isdecimal():
            yield _by_phone(part, "contains")


def search(query: str, utilities: Any, models: Collection[type[Model]]) -> list[Hit]:
    """Exact hits first. A number that is found whole is not looked for inside others."""
    query = " ".join("".join(c if c.isprintable() else " " for c in query[:100]).split())
    found: dict[Model, bool] = {}

    def take(searches: Iterable[QuerySet[Any]], is_exact: bool) -> None:
        for rows in (rows for rows in searches if rows.model in models):
            related = {Meter: ["property"], Document: ["customer"]}.get(rows.model, [])
            for row in within(rows, utilities).select_related("utility", *related)[:SHOWN]:
                found.setdefault(row, is_exact)

    if query:
        take(_exact(query), is_exact=True)
        is_words = "@" not in query and re.search(r"[^\W\d_]{3}", query)
        if is_words or not found:
            take(_partial(query), is_exact=False)
    return [Hit(row, is_exact) for row, is_exact in found.items()]
