"""The things that a customer can do without phoning."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from billing.invoicing import corrections
from billing.invoicing.mail import queue_mail
from billing.ledger.open_items import account_of
from billing.metering import registers, review
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.supply.models import Customer
from portal.homes import Home
from portal.models import Request
from portal.service.errand import Errand
from tariffs.common.figures import day, kr
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.voices import as_validation_error, in_all_languages, spoken
from tariffs.engine import Period, say
from tariffs.engine.money import rounded
from tariffs.engine.quantities import UNITS_PER_MWH
from tariffs.engine.text import Message
from tariffs.models.utility import NOT_NEGATIVE

Kind, Status = Request.Kind, Request.Status
MOVED_OUT = _("You no longer have this property.")
UNUSUAL = Decimal(3)  # This many times more or less than expected.


class ReadingErrand(Errand):
    kind, title = Kind.READING, _("Report a reading")
    intro = _("Type the figure on the meter's display.")

    meter = forms.TypedChoiceField(label=_("Meter"), coerce=int)
    day = DateInput(label=_("Date"))
    energy = NumberInput(label=_("Reading"), validators=NOT_NEGATIVE)
    volume_m3 = NumberInput(
        label=_("Volume, m³, if the meter shows it"), required=False, validators=NOT_NEGATIVE
    )

    def __init__(self, data: Any, home: Home) -> None:
        super().__init__(data, home)
        own = Meter.objects.filter(property_id=home.agreement.property_id if home.agreement else 0)
        self.meters = {meter.pk: meter for meter in own if meter.in_place_on(home.today)}
        choice: Any = self.fields["meter"]
        choice.choices = [(pk, f"{meter} ({meter.unit})") for pk, meter in self.meters.items()]
        self.initial["day"], self.doubt = home.today, None

    def obstacle(self) -> Any:
        return (
            MOVED_OUT
            if self.home.has_left
            else None
            if self.meters
            else _("The property has no meter.")
        )

    def clean(self) -> None:
        values, agreement = self.cleaned_data, self.home.agreement
        if self.errors or agreement is None:
            return
        meter = self.meters[values["meter"]]
        settled = meter.settled.order_by("period_end").last()
        first = max(
            agreement.moved_in, settled.period_end + timedelta(days=1) if settled else date.min
        )
        if not first <= values["day"] <= self.home.today:
            self.add_error("day", _("Give a day from %s until today.") % day(first))
            return
        self.sample = Sample(
            values["day"], values["energy"], values["volume_m3"], source=Reading.Source.CUSTOMER
        )
        before, after = review.neighbours(meter, self.sample)
        # The reading before may be an earlier tenant's, so its figure is not shown.
        if meter.readings.filter(day=values["day"], status=Reading.Status.ACCEPTED).exists():
            self.add_error("day", _("We have a reading for that day already."))
        elif review.objection(meter, self.sample):
            self.add_error(
                "energy",
                _("That does not fit the meter's other readings. Look at the figure again."),
            )
        elif doubt := registers.doubt_about(meter, self.sample, before, after) or self._unusual(
            meter, before
        ):
            self.doubt = doubt  # type: ignore[assignment]
            self.warnings.append(
                str(
                    _(
                        "That is far from what we expected. Look at the figure again. "
                        "If you send it, we check it before it is used."
                    )
                )
            )

    def _unusual(self, meter: Meter, before: Sample | None) -> Message | None:
        budget = self.home.agreement.budgets.first() if self.home.agreement else None
        if not (before and budget and budget.yearly_mwh) or len(self.meters) > 1:
            return None
        share = self.home.context.tariff.climate.share(Period(before.day, self.sample.day))
        expected = budget.yearly_mwh * share * UNITS_PER_MWH[meter.unit]
        used = registers.advance(meter, before.energy, self.sample.energy) or Decimal(0)
        if expected / UNUSUAL <= used <= expected * UNUSUAL:
            return None
        return say(
            "The customer reports a use of {used}, where {expected} was expected.",
            used=used,
            expected=rounded(expected, 3),
        )

    def carry_out(self) -> Request.Status:
        reading = Reading(meter=self.meters[self.cleaned_data["meter"]], **self.sample._asdict())
        if self.doubt:
            reading.status, reading.doubt = Reading.Status.REVIEW, in_all_languages(self.doubt)
        reading.save()
        return Status.DONE


class MoveErrand(Errand):
    kind, title = Kind.MOVE, _("Report a move")
    intro = _("We send the final settlement to your new address.")

    day = DateInput(
        label=_("Moving day"),
        help_text=_("The first day on which you no longer have the property."),
    )
    address = forms.CharField(label=_("Your new address"), max_length=200)
    postcode = forms.CharField(label=_("Postcode"), max_length=10)
    city = forms.CharField(label=_("City"), max_length=60)
    name = forms.CharField(label=_("Who moves in, if you know"), max_length=200, required=False)

    def obstacle(self) -> Any:
        agreement = self.home.agreement
        if agreement is None or agreement.moved_out:
            return _("Your move is registered already.")
        waiting = agreement.requests.filter(kind=self.kind, status=Status.WAITING)
        return _("You have asked already. We will answer soon.") if waiting.exists() else None

    def clean_day(self) -> date:
        moving_day: date = self.cleaned_data["day"]
        assert self.home.agreement
        if not self.home.agreement.moved_in < moving_day <= self.home.today + timedelta(days=366):
            raise forms.ValidationError(
                _("Give a day after you moved in, and at most a year ahead.")
            )
        return moving_day


class AcontoErrand(Errand):
    kind, title = Kind.ACONTO, _("Change your aconto")
    intro = _("It changes the rates to come, not what the heat costs. The settlement evens it out.")

    yearly_mwh = NumberInput(label=_("Expected use, MWh a year"))

    def __init__(self, data: Any, home: Home) -> None:
        super().__init__(data, home)
        self.budgets = (
            list(home.agreement.budgets.filter(year_start=home.year.start))
            if home.agreement
            else []
        )
        if self.budgets:
            # From the year's first budget, so that small changes cannot add up past the limits.
            base, utility = self.budgets[-1].yearly_mwh, home.utility
            self.least = rounded(base * (100 - utility.aconto_down_percent) / 100, 1)
            self.most = rounded(base * (100 + utility.aconto_up_percent) / 100, 1)
            self.initial["yearly_mwh"] = rounded(self.budgets[0].yearly_mwh, 1)
            limits = {"least": spoken(self.least), "most": spoken(self.most)}
            self.fields["yearly_mwh"].help_text = (
                _("You can choose from %(least)s to %(most)s.") % limits
            )

    def obstacle(self) -> Any:
        if self.home.has_left:
            return MOVED_OUT
        issued = self.home.customer.documents.filter(agreement=self.home.agreement).exclude(
            rate_no=None
        )
        if (
            not self.budgets
            or not self.budgets[0].rates.exclude(due_date__in=issued.values("due_date")).exists()
        ):
            return _("There are no rates to change right now.")
        return None

    def clean_yearly_mwh(self) -> Decimal:
        wanted: Decimal = self.cleaned_data["yearly_mwh"]
        if not self.least <= wanted <= self.most:
            raise forms.ValidationError(self.fields["yearly_mwh"].help_text)
        assert self.home.agreement
        with as_validation_error():
            self.planned = corrections.plan_budget_change(
                self.home.context, self.home.agreement, wanted
            ).planned
        return wanted

    def summary(self) -> list[tuple[str, str]]:
        return super().summary() + [(day(rate.due_date), kr(rate.total)) for rate in self.planned]

    def carry_out(self) -> Request.Status:
        assert self.home.agreement
        corrections.change_budget(
            self.home.context, self.home.agreement, self.cleaned_data["yearly_mwh"]
        )
        return Status.DONE


class PlanErrand(Errand):
    kind, title = Kind.PLAN, _("Ask for a payment plan")
    intro = _(
        "Pay what is overdue in monthly instalments. There can be a fee, and interest runs on."
    )

    count = forms.IntegerField(label=_("Monthly instalments"), min_value=2, max_value=12, initial=3)
    message = forms.CharField(label=_("Anything we should know"), max_length=500, required=False)

    def obstacle(self) -> Any:
        self.overdue = account_of(self.home.customer.pk).overdue(self.home.today)
        if self.home.customer.requests.filter(kind=self.kind, status=Status.WAITING).exists():
            return _("You have asked already. We will answer soon.")
        return None if self.overdue else _("Nothing is overdue.")

    def summary(self) -> list[tuple[str, str]]:
        each = kr(rounded(self.overdue / self.cleaned_data["count"]))
        return [
            (str(_("Overdue")), kr(self.overdue)),
            *super().summary(),
            (str(_("About this much a month")), each),
        ]


class DetailsErrand(Errand):
    kind, title, needs_password = Kind.DETAILS, _("Change your details"), True
    intro = _(
        "The e-mail address here is where bills go. The one that you log in with stays the same."
    )
    FIELDS = (
        "email",
        "phone",
        "address",
        "postcode",
        "city",
        "language",
        "bank_reg_no",
        "bank_account_no",
    )

    def __init__(self, data: Any, home: Home) -> None:
        super().__init__(data, home)
        self.fields |= forms.fields_for_model(Customer, self.FIELDS)
        self.fields["language"] = forms.ChoiceField(
            label=self.fields["language"].label, choices=settings.LANGUAGES
        )
        self.fields["delivery"] = forms.ChoiceField(
            label=_("Bills come"),
            choices=[("mail", _("By e-mail")), ("paper", _("On paper"))],
            widget=forms.RadioSelect,
        )
        for name in ("bank_reg_no", "bank_account_no"):
            self.fields[name].validators += Customer._meta.get_field(name).validators  # type: ignore[union-attr]
        customer = home.customer
        self.initial = {name: getattr(customer, name) for name in self.FIELDS}
        self.initial["delivery"] = "paper" if customer.wants_paper or not customer.email else "mail"

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("delivery") == "mail" and values.get("email") == "":
            self.add_error("email", _("This is missing."))
        if not self.errors and bool(values["bank_reg_no"]) != bool(values["bank_account_no"]):
            self.add_error(
                "bank_account_no", _("Give both the registration number and the account number.")
            )

    def carry_out(self) -> Request.Status:
        customer, values = self.home.customer, self.cleaned_data
        changed = [self.fields[name].label for name in self.changed_data if name != "token"]
        # Told at the old address, so that a change by somebody else does not go unnoticed.
        told = (
            customer.email or customer.accesses.values_list("user__email", flat=True).first() or ""
        )
        queue_mail(customer, f"details {values['token']}", "details", {"changed": changed}, to=told)
        new = {name: values[name] for name in self.FIELDS}
        Customer.objects.filter(pk=customer.pk).update(
            **new, wants_paper=values["delivery"] == "paper"
        )
        return Status.DONE


ERRANDS = {
    errand.kind.value: errand
    for errand in (ReadingErrand, MoveErrand, AcontoErrand, PlanErrand, DetailsErrand)
}
