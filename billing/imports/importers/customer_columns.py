"""The columns of a customer file, and the cells that hold lists or codes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Generic, TypeVar

from billing.imports.importers.columns import CUSTOMER_NO, METER_NO, PROPERTY_NO
from billing.imports.labels import lazily_spoken
from billing.imports.tables.columns import Column, folded
from billing.imports.tables.naming import listed
from billing.imports.tables.numbers import number_reader
from billing.supply.situations import property_facts
from tariffs import store
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.fact_checks import check_number
from tariffs.engine.text import Message
from tariffs.models import Utility
from tariffs.models.lists import Named

N = TypeVar("N", bound=Named)
OPTION_PREFIX = "option_"

FIXED = (
    CUSTOMER_NO,
    Column("name", "text", "navn,kundenavn", "filled"),
    Column("second_name", "text", "navn 2,navn2,name 2,medejer"),
    Column("email", "text", "mail,mailadresse,e-mailadresse"),
    Column("phone", "id", "telefon,tlf,mobil,telefonnr"),
    Column("language", "text", "sprog"),
    Column("ean_no", "id", "ean,ean-nr,ean-nummer"),
    Column("order_no", "id", "ordrenr,rekvisition,rekvisitionsnr"),
    Column("account_string", "id", "kontostreng"),
    Column("payer_no", "id", "betaler,betalernr"),
    Column("administrator_no", "id", "administrator,administratornr"),
    Column("counts_as", "text", "regnes som,forbruger/erhverv"),
    Column("address", "text", "adresse,forbrugsadresse,installationsadresse", "filled"),
    Column("postcode", "id", "zip,postnr,postnummer", "filled"),
    Column("city", "text", "by,bynavn,postby", "filled"),
    Column("postal_address", "text", "postadresse"),
    Column("postal_postcode", "id", "postadresse postnr"),
    Column("postal_city", "text", "postadresse by"),
    Column("care_of", "text", "c/o,co,att"),
    Column("country", "text", "land,landekode"),
    PROPERTY_NO,
    Column("category", "text", "kategori,kundekategori,kundetype", "filled"),
    Column(
        "area_m2", "number", "area,areal,areal m2,boligareal,boligareal m2,bbr-areal", "present"
    ),
    Column("business_area_m2", "number", "erhvervsareal,erhvervsareal m2"),
    Column("cadastral_plot", "id", "matrikel,matrikelnr,matrikelnummer"),
    Column("owner_no", "id", "ejer,ejernr"),
    Column("connected_on", "date", "tilsluttet,tilslutningsdato"),
    Column("works_started_on", "date"),
    Column("previous_years_mwh", "text", "tidligere forbrug"),
    Column("valid_from", "date", "gælder fra"),
    replace(METER_NO, need="present"),
    Column("meter_size_m3h", "number", "meter size,meters_m3h,målerstørrelse,målerstørrelse m3/h"),
    Column("meter_unit", "text", "unit,målerenhed,enhed"),
    Column("meter_digits", "number", "cifre,målercifre", whole=True),
    Column("meter_e8_scale", "number"),
    Column("meter_role", "text"),
    Column("moved_in", "date", "indflytning,indflyttet,indflytningsdato", "filled"),
    Column("moved_out", "date", "fraflytning,fraflyttet,fraflytningsdato", is_end=True),
    Column("reported_on", "date", "meldt,meldedato"),
    Column("budget_mwh", "number", "budget,forventet forbrug,budgetteret forbrug"),
    Column("calendar", "text", "kalender,afregningskalender,ratekalender"),
    Column("options", "text", "tilvalg"),
)


def columns(utility: Utility) -> Sequence[Column]:
    """The fixed ones, one for each other fact, and one for a yes or no to each option."""
    facts = [
        Column(
            code,
            "number",
            labels=tuple(in_all_languages(measure.name).values()),
            label=lazily_spoken(say("{name}, {unit}", name=measure.name, unit=measure.unit)),
        )
        for code, measure in property_facts(store.tariff_of(utility)).items()
    ]
    options = [
        Column(
            OPTION_PREFIX + option.code,
            labels=(*option.label, option.code),
            label=lazily_spoken(say("Option: {name}", name=option.label)),
        )
        for option in utility.options.all()
    ]
    return (*FIXED, *facts, *options)


class ByCodeOrName(Generic[N]):
    def __init__(self, what: Message, rows: Iterable[N]) -> None:
        self.what, self.rows = what, list(rows)
        self._by_word = {folded(w): row for row in self.rows for w in (row.name, row.name_en) if w}
        self._by_word |= {folded(row.code): row for row in self.rows}

    def one(self, text: str) -> N:
        if folded(text) not in self._by_word:
            raise Refusal(
                say(
                    "Unknown {what} “{code}”. Choose from: {known}.",
                    what=self.what,
                    code=text,
                    known=listed((row.code, row.label) for row in self.rows) if self.rows else "–",
                )
            )
        return self._by_word[folded(text)]

    def several(self, text: str | None) -> list[N]:
        found: list[N] = []
        for part in re.split(r"[;|+]", text or ""):
            words = [part] if folded(part) in self._by_word else re.findall(r"[\w-]+", part)
            found += map(self.one, words)
        return found


def years_of_use(text: str) -> list[Decimal]:
    """'7 8,5 9', '7;8.5;9' or '[7, 8.5, 9]': the oldest year first."""
    parts = re.split(r"[;|\s]+|,\s+" if "[" not in text else r"[,\s]+", text.strip("[] "))
    read = number_reader("", usual=".")
    years = [read(part.rstrip(",")) for part in parts if part]
    for year in years:
        check_number("previous_years_mwh", year)
    return years


CATEGORY, OPTION = say("category"), say("option")
