"""What is to be issued for one property, and what is held."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.db import Error as DatabaseError

from billing.invoicing.calculation.budgets import NoBasisForBudget
from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.calculation.settlements import awaits_readings
from billing.invoicing.inputs.context import Context, UtilityIncomplete
from billing.invoicing.inputs.dossiers import Dossier
from billing.invoicing.models import Budget, Hold
from billing.metering.logs import MeterTrouble, NoReading
from billing.supply.models import Agreement
from tariffs.common.voices import in_all_languages
from tariffs.engine import Refusal, say
from tariffs.engine.charges import PriceNotAgreed
from tariffs.engine.tariff import NoTariff

logger = logging.getLogger(__name__)

_MEND = (
    (UtilityIncomplete, Hold.Mend.UTILITY),
    (NoTariff, Hold.Mend.TARIFF),
    (MeterTrouble, Hold.Mend.METER),
    ((NoBasisForBudget, PriceNotAgreed), Hold.Mend.AGREEMENT),
)


@dataclass
class Plan:
    """One property's part of a run."""

    context: Context
    dossier: Dossier
    drafts: list[Draft] = field(default_factory=list)
    budgets: list[Budget] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)

    def add(self, draft: Draft) -> None:
        """Later steps must see the draft as if it were issued."""
        self.drafts.append(draft)
        self.dossier.documents.append(draft.document)
        if draft.meters or draft.document.credits_id:
            self.dossier.settled_meters += draft.meters
            self.dossier.anchor()

    def hold(self, step: str, agreement: Agreement | None, refusal: Refusal) -> None:
        mend = next((to for kind, to in _MEND if isinstance(refusal, kind)), Hold.Mend.PROPERTY)
        hold = Hold(
            site=self.dossier.site,
            agreement=agreement,
            step=step,
            cause=in_all_languages(refusal.messages),
            mend=mend,
            since=self.context.day,
        )
        if isinstance(refusal, MeterTrouble):
            hold.meter = refusal.meter
        if isinstance(refusal, NoReading):
            hold.missing_day, hold.waiting = refusal.day, awaits_readings(self.context, refusal.day)
        self.holds.append(hold)

    @contextmanager
    def holding(self, step: str, agreement: Agreement | None) -> Iterator[None]:
        """Trouble inside holds this one bill, and lets the rest go on."""
        try:
            yield
        except Refusal as refusal:
            self.hold(step, agreement, refusal)
        except DatabaseError:
            raise
        except Exception as error:
            logger.exception("Billing failed for the property with id %s", self.dossier.site.pk)
            fault = say(
                "A fault in the program ({fault}). See the log.", fault=type(error).__name__
            )
            self.hold(step, agreement, Refusal(fault))

    def take_back(self, count: int) -> None:
        """Drop all drafts but the first `count`."""
        dropped = {
            id(row) for draft in self.drafts[count:] for row in (draft.document, *draft.meters)
        }
        del self.drafts[count:]
        dossier = self.dossier
        dossier.documents = [row for row in dossier.documents if id(row) not in dropped]
        dossier.settled_meters = [row for row in dossier.settled_meters if id(row) not in dropped]
        dossier.anchor()
