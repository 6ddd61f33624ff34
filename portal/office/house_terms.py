"""The part of a new house that depends on its utility: numbers, and what the tariff asks for."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.invoicing.inputs.context import Context, UtilityIncomplete
from billing.invoicing.inputs.dossiers import dossier_of
from billing.invoicing.inputs.facts import expected_facts
from billing.supply.forms import calendar_field
from billing.supply.models import Agreement
from billing.supply.numbers import free_number
from billing.supply.situations import property_facts
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.sections import Section
from tariffs.common.voices import as_validation_error, spoken
from tariffs.engine import price, say
from tariffs.engine import quantities as q
from tariffs.engine.fact_checks import check_fact
from tariffs.engine.pricing import RECURRING
from tariffs.engine.tariff import NoTariff
from tariffs.fact_forms import AGREED, needs_amount, rules_of

FACT = "fact_"


class TermsForm(forms.Form):
    customer_no = forms.CharField(label=_("Customer number"), max_length=15, required=False)
    property_no = forms.CharField(label=_("Property number"), max_length=30)

    def __init__(self, data: Any, context: Context, prefix: str | None) -> None:
        super().__init__(data, prefix=prefix)
        self.context, self.utility = context, context.utility
        categories = self.utility.categories.all()
        self.fields["category"] = forms.ModelChoiceField(
            categories, label=_("Kind of property"), empty_label=None
        )
        self.initial = {
            "customer_no": self.free("customer_no"),
            "property_no": self.free("property_no"),
            "category": categories.first(),
        }
        if len(context.calendars) > 1:
            self.fields["calendar"] = calendar_field(self.utility)
            self.fields["calendar"].help_text = ""
        self.measures = property_facts(context.tariff)
        self._ask_what_is_priced()
        # One that only the connection is priced by belongs on an offer.
        rules = (r for v in context.tariff.versions for r in rules_of(v, (*RECURRING, "fee")))
        if used := {code for r in rules for code in r.when.options + r.when.without_options}:
            self.fields["options"] = forms.ModelMultipleChoiceField(
                self.utility.options.filter(code__in=used),
                label=_("Options"),
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )

    def _rows(self, number: str) -> Any:
        return self.utility.customers if number == "customer_no" else self.utility.properties

    def free(self, number: str) -> str:
        return free_number(self._rows(number).all(), number)

    def _ask_what_is_priced(self) -> None:
        """All of it is optional here: pricing the house tells what this one cannot do without."""
        for version in self.context.tariff.versions:
            rules = rules_of(version, RECURRING)
            read = version.quantities_read_by(rules)
            for code, measure in self.measures.items():
                if code == q.SITE_ENERGY and code in read:
                    self.fields["cadastral_plot"] = forms.CharField(
                        label=_("Cadastral plot"), max_length=100, required=False
                    )
                elif code in read and (not measure.terms or code in q.BUILT_IN):
                    self.fields[FACT + code] = NumberInput(
                        label=f"{spoken(measure.name)}, {spoken(measure.unit)}",
                        help_text=_("Expected, a year.") if measure.source == "metered" else "",
                        required=False,
                    )
            for code, name in q.DATE_FACTS.items():
                if any(rule.when.counts_from == code for rule in rules):
                    self.fields[code] = DateInput(label=spoken(name), required=False)
            for charge in version.charges:
                if charge.kind in RECURRING and needs_amount(charge):
                    self.fields[AGREED + charge.code] = NumberInput(
                        label=spoken(charge.label),
                        help_text=_("If agreed: the price without VAT."),
                        required=False,
                    )

    def section(self) -> Section:
        agreed = [name for name in self.fields if name.startswith(AGREED)]
        rest = " ".join(name for name in self.fields if name not in agreed)
        return Section(self, self.utility, rest, "", _("Agreed prices"), " ".join(agreed))

    def given(self, prefix: str) -> dict[str, Decimal]:
        return {
            name.removeprefix(prefix): value
            for name, value in self.cleaned_data.items()
            if name.startswith(prefix) and value is not None
        }

    def clean(self) -> None:
        for code, value in self.given(FACT).items():
            try:
                with as_validation_error():
                    check_fact(spoken(self.measures[code].name), value, self.measures[code])
            except forms.ValidationError as error:
                self.add_error(FACT + code, error)

    def refuse_if_taken(self, number: str) -> None:
        if other := self._rows(number).filter(**{number: self.cleaned_data.get(number)}).first():
            text = _("This is taken by %(other)s. The next free one is %(free)s.")
            self.add_error(number, text % {"other": other, "free": self.free(number)})

    def obstacles(self, first_day: date | None = None) -> Iterator[str]:
        """What would hold any house's bill at this utility. Nothing on this form mends it."""
        try:
            for day in filter(None, (first_day, self.context.day)):
                self.context.tariff.version_on(max(day, self.context.billing_from))
        except NoTariff as lack:
            yield spoken([say("Bills will wait:"), lack.messages])
        try:
            _seller = self.context.seller
        except UtilityIncomplete as lack:
            yield spoken([say("Bills will wait:"), lack.messages])


def try_tariff(context: Context, agreement: Agreement, first_day: date) -> None:
    """Price a year by each version from `first_day` on. Raises what a run would hold it for."""
    dossier = dossier_of(context, agreement.property, first_day)
    versions = context.tariff.versions
    for version, following in zip(versions, [*versions[1:], None], strict=False):
        day = max(first_day, version.valid_from)
        if day > (version.valid_to or day) or (following and following.valid_from <= day):
            continue
        alone = replace(context, tariff=context.tariff.only(version))
        period = context.utility.year_of(day).clip(day, None)
        assert period and agreement.budget_mwh is not None
        tenancy = dossier.tenancy(agreement.pk)
        facts = expected_facts(alone, dossier, tenancy, period, agreement.budget_mwh)
        price(alone.tariff, facts, kinds=RECURRING, incentives=False)
