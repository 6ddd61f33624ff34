"""All that billing needs to know about a utility on one day, fetched once."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from billing.invoicing.inputs.calendars import BillingCalendar, calendars_of
from billing.invoicing.inputs.calendars import RateSlot as RateSlot
from billing.invoicing.models.content import Seller, Share
from billing.ledger.banking_days import banking_day_from
from billing.metering import selectors
from billing.metering.averages import Average
from billing.metering.logs import Estimating
from billing.supply.models import Agreement
from tariffs import store
from tariffs.common.voices import in_all_languages
from tariffs.engine import Charge, Period, Refusal, Tariff, say
from tariffs.engine.period import add_months
from tariffs.engine.text import Label, Message
from tariffs.models import TariffVersion, Utility
from tariffs.models.calendars import STANDARD

if TYPE_CHECKING:
    from billing.invoicing.inputs.dossiers import Dossier

READY_DAY = 15  # A rate is issued from this day in the month before it falls due.


class UtilityIncomplete(Refusal):
    pass


def ready_on(due_date: date) -> date:
    return add_months(due_date.replace(day=READY_DAY), -1)


def lacks_of(utility: Utility) -> list[Message]:
    """What an invoice must show, and the utility has not given."""
    needs = (
        (say("a CVR number"), utility.cvr),
        (say("an address"), utility.address and utility.postcode and utility.city),
        (
            say("an FI creditor number or a bank account"),
            utility.fi_creditor_no or (utility.bank_reg_no and utility.bank_account_no),
        ),
    )
    return [what for what, present in needs if not present]


@dataclass
class Context:
    utility: Utility
    day: date
    versions: list[TariffVersion]
    tariff: Tariff
    averages: dict[tuple[date, str], Average | None] = field(default_factory=dict)

    @classmethod
    def load(cls, utility: Utility, day: date) -> "Context":
        versions = list(store.published(utility))
        tariff = store.tariff_of(utility, versions, selectors.climate_of(utility))
        return cls(utility, day, versions, tariff)

    @cached_property
    def estimating(self) -> Estimating:
        return selectors.estimating(self.utility, self.tariff)

    @cached_property
    def billing_from(self) -> date:
        first_tariff = self.tariff.versions[0].valid_from if self.tariff.versions else None
        return self.utility.billing_from or first_tariff or self.utility.year_of(self.day).start

    @cached_property
    def calendars(self) -> dict[str, BillingCalendar]:
        """By code, with the standard calendar first."""
        return calendars_of(self.utility)

    @cached_property
    def quarterly_charges(self) -> list[Charge]:
        return [
            c for version in self.tariff.versions for c in version.charges if c.kind == "quarterly"
        ]

    def slots(self, year: Period) -> list[RateSlot]:
        """Those of the standard calendar."""
        return self.calendars[STANDARD].slots(year)

    def calendar_for(
        self,
        dossier: "Dossier",
        agreement: Agreement,
        year: Period,
        yearly_mwh: Decimal | None = None,
    ) -> BillingCalendar:
        """The agreement's calendar in a heating year. `yearly_mwh` is a new budget's use."""
        # The choice rests on dossiers, which rest on this module.
        from billing.invoicing.inputs.calendar_choice import choose_calendar

        return choose_calendar(self, dossier, agreement, year, yearly_mwh)

    def terms_from_today(self) -> date:
        return self.day + timedelta(days=self.utility.payment_days)

    def pay_by(self, last_day: date) -> date:
        """A bill that is issued after its deadline gets the ordinary time to pay."""
        return banking_day_from(last_day if self.day <= last_day else self.terms_from_today())

    @cached_property
    def seller(self) -> Seller:
        """Refuses a utility that lacks what an invoice must show."""
        utility = self.utility
        if lacks := lacks_of(utility):
            raise UtilityIncomplete(*(say("The utility lacks {what}.", what=w) for w in lacks))
        return Seller(**{name: getattr(utility, name) for name in Seller.model_fields})

    @cached_property
    def credits_dmi(self) -> bool:
        fetched = self.utility.degree_days.exclude(municipality="")
        return bool(self.utility.municipality) and fetched.exists()

    @cached_property
    def fuels(self) -> list[Share]:
        return [
            Share(name=in_all_languages(Label(fuel.name, fuel.name_en)), value=fuel.percent)
            for fuel in self.utility.fuels.all()
        ]
