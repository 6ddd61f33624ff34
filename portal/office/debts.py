"""Who owes what today. Accounts are played through once a day, and again when they change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import F
from django.utils.translation import gettext as _

from billing.arrears.models import Closure, Dispute, PaymentPlan
from billing.arrears.notices import STEPS
from billing.arrears.stretches import arrears_since
from billing.invoicing.calculation.back_billing import LIMITATION_MONTHS
from billing.invoicing.models import Document
from billing.ledger.balances import balances, receivables
from billing.ledger.banking_days import banking_day_from
from billing.ledger.open_items import OpenItems, accounts_of
from billing.payments.refunds import credits_due
from billing.payments.reports import AGES
from billing.supply.models import Agreement, Customer
from tariffs.common.fields import to_ore
from tariffs.common.figures import short_day
from tariffs.engine.money import ZERO, total_of
from tariffs.engine.period import ONE_DAY, add_months
from tariffs.models import Utility

BATCH = 2000
KEPT_SECONDS = 24 * 3600
# A move changes which rates are overdue without an entry. An older one shows from the next day.
RECENT_MOVES = timedelta(days=730)
WARNING_MONTHS = 6


class Debt(NamedTuple):
    customer_id: int
    by_age: tuple[Decimal, ...]  # As `age_names`.
    oldest: date  # The earliest deadline that is not met.
    since: date  # Notices from this day on are about this debt.
    first_due: date | None = None  # Of the open claims. A deadline can be later.

    @property
    def lapses_on(self) -> date:
        """When the oldest claim is 3 years old, and can be time-barred."""
        return add_months(self.first_due or self.oldest, LIMITATION_MONTHS)

    def may_lapse(self, day: date) -> bool:
        return day >= add_months(self.lapses_on, -WARNING_MONTHS)

    @property
    def total(self) -> Decimal:
        return total_of(self.by_age)


@dataclass
class Debts:
    """A utility's accounts on one day."""

    overdue: dict[int, Debt] = field(default_factory=dict)  # By customer id.
    owed_ore: dict[int, int] = field(default_factory=dict)  # Due or not. Credits are left out.
    refunds: int | None = None  # How many, once somebody has asked.
    last_entry: tuple[int, str] | None = None
    moves: frozenset[tuple[int, int, date | None]] = frozenset()

    @property
    def owed(self) -> Decimal:
        return Decimal(sum(self.owed_ore.values())).scaleb(-2)


def age_names() -> list[str]:
    days = _("%(first)d–%(last)d days")
    spans = pairwise(AGES)
    return [*(days % {"first": a + 1, "last": b} for a, b in spans), _("Over 90 days")]


def sums_by_age(debts: Sequence[Debt]) -> list[Decimal]:
    return [total_of(debt.by_age[age] for debt in debts) for age in range(len(AGES))]


def _debt(customer_id: int, account: OpenItems, day: date) -> Debt | None:
    if not (late := account.late(day)):
        return None
    amounts = [ZERO] * len(AGES)
    for claim in late:
        amounts[sum((day - claim.pay_by).days > age for age in AGES) - 1] += claim.open
    since = min(arrears_since(account, day), late[0].pay_by + ONE_DAY)
    return Debt(customer_id, tuple(amounts), late[0].pay_by, since, min(c.due_date for c in late))


def _play(debts: Debts, customer_ids: list[int], day: date) -> None:
    for at in range(0, len(customer_ids), BATCH):
        for pk, account in accounts_of(customer_ids[at : at + BATCH]).items():
            debts.owed_ore[pk] = to_ore(max(account.balance, ZERO))
            debts.overdue.pop(pk, None)
            if debt := _debt(pk, account, day):
                debts.overdue[pk] = debt


def debts_of(utility: Utility, day: date, *, with_refunds: bool = False) -> Debts:
    """Always up to date: the ledger only grows, so its new entries name the accounts to redo."""
    key = f"debts:{utility.pk}:{day}"
    debts: Debts = cache.get(key) or Debts()
    recent = Agreement.objects.filter(customer__utility=utility, moved_out__gt=day - RECENT_MOVES)
    moves = frozenset(recent.order_by().values_list("customer_id", "pk", "moved_out"))
    entries = utility.entries.order_by("pk").values_list("pk", "reference", "customer_id")
    news = list(entries.filter(pk__gte=debts.last_entry[0])) if debts.last_entry else []
    if news and news[0][:2] == debts.last_entry:
        changed = {row[2] for row in news[1:]} | {move[0] for move in moves ^ debts.moves}
        debts.last_entry, is_changed = news[-1][:2], bool(changed)
    else:  # The day's first look, or other books, as after a restore.
        last = entries.last()
        debts, is_changed = Debts(last_entry=last[:2] if last else None), True
        owed = balances(receivables().filter(entry__utility=utility))
        changed = {pk for pk, balance in owed.items() if balance > 0}
    if is_changed:
        debts.moves, debts.refunds = moves, None
        _play(debts, sorted(changed), day)
    if with_refunds and debts.refunds is None:
        debts.refunds, is_changed = len(credits_due(utility, day).ore), True
    if is_changed:
        cache.set(key, debts, KEPT_SECONDS)
    return debts


def overdue_at(utilities: Iterable[Utility], day: date) -> list[Debt]:
    """The oldest first, and among those the largest."""
    debts = (debt for utility in utilities for debt in debts_of(utility, day).overdue.values())
    return sorted(debts, key=lambda debt: (debt.oldest, -debt.total, debt.customer_id))


@dataclass
class Case:
    """An overdue account, and what has been done about it."""

    customer: Customer
    debt: Debt
    notices: list[Document]  # Oldest first.
    plans: list[PaymentPlan]
    is_disputed: bool
    is_closed: bool
    day: date

    @property
    def step(self) -> str:
        if self.is_closed:
            return _("Supply closed")
        if not self.notices:
            return _("Not reminded")
        if self.notices[-1].kind == Document.Kind.REMINDER:
            return _("Reminder %d") % len(self.notices)
        return self.notices[-1].get_kind_display()

    @property
    def keeps_plan(self) -> bool:
        """By the rule that pauses reminders: no more is overdue than the instalments to come."""
        return any(
            self.debt.total
            <= total_of(part for due, part in plan.instalments if banking_day_from(due) >= self.day)
            for plan in self.plans
        )

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """Each with its badge's tone."""
        found = [(_("Disputed"), "warn")] if self.is_disputed else []
        if self.plans:
            kept = self.keeps_plan
            found.append((_("Plan is kept"), "good") if kept else (_("Plan is broken"), "bad"))
        if self.debt.may_lapse(self.day):
            found.append((_("3 years old on %s") % short_day(self.debt.lapses_on), "bad"))
        return found


def cases_of(debts: Sequence[Debt], day: date) -> Iterator[Case]:
    for at in range(0, len(debts), BATCH):
        yield from _cases({debt.customer_id: debt for debt in debts[at : at + BATCH]}, day)


def _cases(debts: dict[int, Debt], day: date) -> Iterator[Case]:
    ids = list(debts)
    customers = {c.pk: c for c in Customer.objects.filter(pk__in=ids).select_related("utility")}
    notices: dict[int, list[Document]] = defaultdict(list)
    sent = Document.objects.filter(customer__in=ids, kind__in=STEPS)
    sent = sent.exclude(credit_notes__issue_date__lt=F("issue_date"))  # Dated ahead by mistake.
    for notice in sent.only("customer", "kind", "issue_date").order_by("number"):
        if notice.issue_date >= debts[notice.customer_id].since:
            notices[notice.customer_id].append(notice)
    plans: dict[int, list[PaymentPlan]] = defaultdict(list)
    made = PaymentPlan.objects.filter(customer__in=ids, made_on__lte=day)
    for plan in made.exclude(ended_on__lte=day):
        plans[plan.customer_id].append(plan)
    disputes = Dispute.objects.filter(customer__in=ids, opened_on__lte=day)
    disputed = set(disputes.exclude(closed_on__lte=day).values_list("customer", flat=True))
    closures = Closure.objects.filter(agreement__customer__in=ids, reopened_on=None)
    closed = set(closures.values_list("agreement__customer", flat=True))
    for pk, debt in debts.items():
        yield Case(customers[pk], debt, notices[pk], plans[pk], pk in disputed, pk in closed, day)
