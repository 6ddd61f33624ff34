"""A move together with the meters' readings on the moving day."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply.forms import MoveForm
from billing.supply.models import HAS_DAYS, Property
from billing.supply.moves import effective_day
from portal.office.meter_fields import MeterFields, accepted
from tariffs.common.sections import Section
from tariffs.common.voices import spoken
from tariffs.engine import say
from tariffs.engine.period import ONE_DAY
from tariffs.engine.text import Message


class MoveWithReadings(MeterFields, MoveForm):
    """A reading may be left out: the meter may send its own, or the move may lie ahead."""

    def __init__(
        self, data: Any, site: Property, initial: Any = None, *, reads: bool = True
    ) -> None:
        super().__init__(data, site, initial)
        self.add_meters(site, reads=reads)

    def sections(self) -> list[Section]:
        latest = self.site.agreements.filter(HAS_DAYS).exclude(moved_out__isnull=False).last()
        holder = latest and say(
            "{customer} has the property from {day}.", customer=latest.customer, day=latest.moved_in
        )
        return [
            Section(self, self.site.one_line_address(), "day reported_on", spoken(holder or "")),
            *(self.meter_section(m, _("Meter %s on the moving day")) for m in self.meters),
            Section(self, _("Moving out"), "address postcode city country"),
            Section(self, _("Moving in"), "newcomer name phone email budget_mwh has_bought"),
        ]

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            self.read_meters(self.cleaned_data["day"])

    def doubts(self, values: dict[str, Any]) -> Iterator[object]:
        yield from super().doubts(values)
        day = values["day"]
        yield from self.reading_doubts(day)
        if self.samples and day > timezone.localdate() + ONE_DAY:
            yield say("The reading is for {day}, which has not come yet.", day=day)
        if self.samples and self._counts_from() != day:
            yield say(
                "The move is reported late, and counts from {counted}. The reading is kept for "
                "{day}, but the leaver is settled by what the meter showed on {counted}.",
                counted=self._counts_from(),
                day=day,
            )

    def _counts_from(self) -> date:
        values = self.cleaned_data
        return effective_day(self.site.utility, values["day"], values["reported_on"])

    def register(self) -> date:
        day = super().register()
        self.save_readings()
        return day

    def lacks(self) -> Iterator[Message]:
        """Once it is registered: the meters without a reading for the day that it counts from."""
        day = self._counts_from()
        for meter in self.meters:
            if meter.in_place_on(day) and not accepted(meter).filter(day=day).exists():
                yield say(
                    "Meter {meter} has no reading for {day}. Unless one comes, the settlement "
                    "calculates it from readings nearby, or waits.",
                    meter=meter,
                    day=day,
                )
