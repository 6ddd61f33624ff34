"""The agreements of a customer file. A new customer at a known property is a move."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from django.db.models import Max

from billing.imports.importers.customer_columns import OPTION, ByCodeOrName
from billing.imports.importers.upserts import agreed_values
from billing.imports.job import Job, check_fields
from billing.imports.tables.table import Row
from billing.supply.models import Agreement, AgreementOption, Customer, Property
from billing.supply.moves import register_move
from tariffs.engine import Refusal, say

Stated = tuple[Agreement, list[Row]]  # An agreement, and the rows that state it.


def import_agreements(
    job: Job, rows: Sequence[Row], customers: Mapping[int, Customer], sites: Mapping[int, Property]
) -> None:
    """`rows` are in order of moving in. An agreement has a row for each of its meters."""
    groups: dict[tuple[int, int, date], list[Row]] = defaultdict(list)
    for row in rows:
        groups[sites[row.number].pk, customers[row.number].pk, row["moved_in"]].append(row)
    stored = list(Agreement.objects.filter(property__utility=job.utility))
    known = {(a.property_id, a.customer_id, a.actual_moved_in or a.moved_in): a for a in stored}
    occupied = {agreement.property_id for agreement in stored}
    # A file may be loaded long after the fact, so the utility's own billing tells how late it is.
    billed_on = job.utility.runs.aggregate(day=Max("day", default=date.min))["day"]
    agreements: list[Stated] = []
    first: list[Stated] = []
    moves: list[Stated] = []
    for key, own in groups.items():
        row, values = own[0], agreed_values(job, own, "budget_mwh", "moved_out")
        with job.checking(row):
            agreement = known.get(key)
            if agreement is None:
                agreement = Agreement(
                    property=sites[row.number],
                    customer=customers[row.number],
                    moved_in=key[2],
                    **values,
                )
                _check(agreement)
                (moves if key[0] in occupied else first).append((agreement, own))
                occupied.add(key[0])
            else:
                _update(job, agreement, row, values, row["reported_on"] or max(billed_on, key[2]))
                agreements.append((agreement, own))
    Agreement.objects.bulk_create([agreement for agreement, _own in first], batch_size=2000)
    job.count(say("New agreements"), len(first))
    for wanted, own in moves:
        with job.checking(own[0], "moved_in"):
            reported_on = own[0]["reported_on"] or max(billed_on, wanted.moved_in)
            agreements.append((_move(job, wanted, reported_on), own))
    _options(job, agreements + first)


def _check(agreement: Agreement) -> None:
    check_fields(agreement)
    if agreement.moved_out and agreement.moved_out <= agreement.moved_in:
        raise Refusal(say("The customer must move out after moving in."))


def _update(job: Job, agreement: Agreement, row: Row, values: dict, reported_on: date) -> None:
    if values.get("budget_mwh", agreement.budget_mwh) != agreement.budget_mwh:
        agreement.budget_mwh = values["budget_mwh"]
        _check(agreement)
        agreement.save(update_fields=["budget_mwh"])
        job.count(say("Agreements changed"))
    if row["moved_out"] and agreement.moved_out is None:
        register_move(agreement.property, row["moved_out"], None, reported_on=reported_on)
        job.count(say("Moves"))


def _move(job: Job, wanted: Agreement, reported_on: date) -> Agreement:
    site = wanted.property
    earliest = site.agreements.order_by("moved_in")[0]
    if wanted.moved_in < earliest.moved_in:
        raise Refusal(
            say(
                "{customer} moved in on {day}. A move must come after that.",
                customer=earliest.customer,
                day=earliest.moved_in,
            )
        )
    agreement = register_move(
        site,
        wanted.moved_in,
        wanted.customer,
        reported_on=reported_on,
        budget_mwh=wanted.budget_mwh,
    )
    assert agreement is not None
    if agreement.actual_moved_in:
        job.notes.append(
            say(
                "The move of {customer} is reported too late, and counts from {day}.",
                customer=wanted.customer,
                day=agreement.moved_in,
            )
        )
    if wanted.moved_out and wanted.moved_out != agreement.moved_out:
        register_move(site, wanted.moved_out, None, reported_on=reported_on)
    job.count(say("Moves"))
    return agreement


def _options(job: Job, agreements: Sequence[Stated]) -> None:
    """Options are only added. One that ends needs its last day, which staff give in the admin."""
    options = ByCodeOrName(OPTION, job.utility.options.all())
    stored = AgreementOption.objects.filter(option__utility=job.utility)
    known = set(stored.values_list("agreement_id", "option_id"))
    new = []
    for agreement, rows in agreements:
        for row in rows:
            with job.checking(row, "options"):
                for option in options.several(row["options"]):
                    if (agreement.pk, option.pk) not in known:
                        known.add((agreement.pk, option.pk))
                        new.append(
                            AgreementOption(
                                agreement=agreement, option=option, first_day=row["valid_from"]
                            )
                        )
    AgreementOption.objects.bulk_create(new)
    job.count(say("Options added"), len(new))
