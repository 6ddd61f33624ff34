"""A correction as staff see it: what changes, and by how much for each customer."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.calculation.drafts import Draft
from billing.invoicing.models import Budget, Document, Hold
from billing.supply.models import Customer
from tariffs.engine import say
from tariffs.engine.money import plain
from tariffs.engine.text import Kr, Label, Message


class Difference(NamedTuple):
    customer: Customer
    billed: Decimal  # By the documents.
    budget: Decimal  # In the year's budget.


class Correction(NamedTuple):
    """Credit notes and what replaces them, or the reasons why they cannot be worked out."""

    drafts: list[Draft]
    holds: list[Hold]
    budgets: Sequence[tuple[Budget, Budget]] = ()  # Each as it is, and as it becomes.
    slips: Sequence[Message] = ()
    charges: int = 0  # So many of the last drafts give back fees and interest.

    @property
    def is_needed(self) -> bool:
        return bool(self.drafts or self.budgets or self.holds)

    @property
    def own_drafts(self) -> list[Draft]:
        """Fees and interest are left out: they can follow from several properties at once."""
        return self.drafts[: len(self.drafts) - self.charges]

    @property
    def fingerprint(self) -> str:
        seen = [f"{d.document.customer_id}:{plain(d.document.total)}" for d in self.own_drafts]
        return _digest(seen + [f"{new.agreement_id}={plain(new.total)}" for _, new in self.budgets])

    @property
    def gist(self) -> str:
        """Like the fingerprint, but the same whichever rates have to take a new budget."""
        documents = (draft.document for draft in self.own_drafts)
        others = [d for d in documents if (d.credits or d).kind != Document.Kind.ACONTO]
        seen = [f"{document.customer_id}:{plain(document.total)}" for document in others]
        seen += (f"{new.agreement_id}={plain(new.total)}" for _, new in self.budgets)
        return _digest(seen + [str(hold.cause) for hold in self.holds])

    @property
    def by_customer(self) -> list[tuple[object, Decimal]]:
        billed = {draft.document.customer for draft in self.drafts}
        return [(row.customer, row.billed) for row in self.differences if row.customer in billed]

    @property
    def differences(self) -> list[Difference]:
        billed: dict[Customer, Decimal] = defaultdict(lambda: Decimal("0.00"))
        budgeted = billed.copy()
        for draft in self.drafts:
            billed[draft.document.customer] += draft.document.total
        for old, new in self.budgets:
            budgeted[new.agreement.customer] += new.total - old.total
        return [Difference(c, billed[c], budgeted[c]) for c in [*(billed | budgeted)]]

    def effects(self) -> Iterator[object]:
        """What it would do to the bills, for one who is about to cause it."""
        if self.holds or self.slips:
            yield from (say("The bills wait."), *map(str, self.holds), *self.slips)
        elif not self.drafts:
            yield say("No bill that is issued changes.")
        for customer, amount, _budget in () if self.slips else self.differences:
            if amount < 0:
                yield say(
                    "{customer} is credited {amount} kr.", customer=customer, amount=Kr(-amount)
                )
            elif amount:
                yield say(
                    "{customer} is billed {amount} kr more.", customer=customer, amount=Kr(amount)
                )

    @property
    def details(self) -> list[Message]:
        """What changes, in a few words for each document and budget."""
        replaced = {draft.replaces for draft in self.drafts}
        found = []
        for draft in self.drafts:
            new, old, title = draft.document, draft.replaces, draft.content.title
            if new.credits and new.credits in replaced:
                continue
            if new.credits:
                title = new.credits.content.title
            name = Label(title["da"], title["en"])
            if old:
                found.append(_from_to(name, old.cost, new.cost))
            elif new.credits:
                found.append(say("{what} is credited.", what=name))
            else:
                found.append(say("{what}: {amount} kr.", what=name, amount=Kr(new.total)))
        return found + [_from_to(say("The budget"), o.total, n.total) for o, n in self.budgets]


def _from_to(what: object, before: Decimal, after: Decimal) -> Message:
    return say("{what}: {before} → {after} kr.", what=what, before=Kr(before), after=Kr(after))


def _digest(parts: list[str]) -> str:
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()
