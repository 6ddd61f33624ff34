from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.metering import registers, review
from billing.metering.models import Meter, Reading
from billing.metering.registers import Sample
from billing.metering.review import UNUSUAL
from portal.homes import Home
from portal.models import Request
from portal.service.errand import MOVED_OUT, Errand, Kind, Status
from tariffs.common.figures import day
from tariffs.common.inputs import DateInput, NumberInput
from tariffs.common.validators import NOT_NEGATIVE
from tariffs.common.voices import in_all_languages
from tariffs.engine import Period, say
from tariffs.engine.money import rounded
from tariffs.engine.quantities import UNITS_PER_MWH
from tariffs.engine.text import Message

FAR_OFF = _(
    "That is far from what we expected. Look at the figure again. "
    "If you send it, we check it before it is used."
)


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
        self.initial["day"] = home.today
        self.doubt: Message | None = None

    def obstacle(self) -> Any:
        if self.home.has_left:
            return MOVED_OUT
        return None if self.meters else _("The property has no meter.")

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
            self.doubt = doubt
            self.warnings.append(FAR_OFF)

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
