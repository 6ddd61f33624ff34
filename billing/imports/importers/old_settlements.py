"""The old system's settlements, for a parallel run."""

from collections import defaultdict
from dataclasses import replace

from billing.imports.importers.columns import CUSTOMER_NO, PROPERTY_NO
from billing.imports.importers.identities import named_customers
from billing.imports.job import REPEATED, STORED, UNCHANGED, Importer, Job, check_fields, whole_ore
from billing.imports.models import OldSettlement
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.imports.tables.table import Row
from tariffs.engine import Period, Refusal, say
from tariffs.engine.period import add_months
from tariffs.engine.text import Kr


def _period(job: Job, row: Row) -> Period:
    first, last = row["from"], row["to"]
    if last < first:
        raise Refusal(say("The last day is before the first."))
    if last > add_months(first, 24):
        raise Refusal(say("The period is over two years long."))
    if first < last == job.utility.year_of(last).start:
        job.count(say("Periods that end on a year's first day, read as the day before"))
        return Period(first, last)
    return Period.through(first, last)


def _old_settlements(job: Job) -> None:
    customers = named_customers(job.utility)
    sites = Numbered(say("property"), job.utility.properties.values_list("property_no", "pk"))
    stored = defaultdict(list)
    for old in OldSettlement.objects.filter(customer__utility=job.utility):
        stored[old.customer_id].append(old)
    first_rows: dict[int, int] = {}
    for row in job.rows():
        with job.checking(row):
            customer, period = customers.get(row["customer_no"]), _period(job, row)
            site = sites.get(row["property_no"]) if row["property_no"] else None
            total = whole_ore(row["total"])
            twins = (o for o in stored[customer.pk] if site in (None, o.site_id) or not o.site_id)
            twin = next((o for o in twins if o.period.overlap(period)), None)
            if twin and (twin.period, twin.site_id) != (period, site):
                raise Refusal(
                    say(
                        "The customer has a settlement for {days} already. Give property_no if "
                        "there are several homes, or delete the wrong one.",
                        days=str(twin),
                    )
                )
            if twin and twin.total == total:
                job.count(REPEATED if twin.pk in first_rows else UNCHANGED)
            elif twin and twin.pk in first_rows:
                raise Refusal(say("Row {row} says otherwise.", row=first_rows[twin.pk]))
            else:
                if twin:
                    who = [say("customer"), row["customer_no"]]
                    job.change(row, who, "total", Kr(twin.total), Kr(total), needs_yes=False)
                else:
                    days = {"first_day": period.start, "last_day": period.last_day}
                    twin = OldSettlement(customer=customer, site_id=site, **days)
                    stored[customer.pk].append(twin)
                twin.total = total
                check_fields(twin)
                twin.save()
                job.count(STORED)
            first_rows.setdefault(twin.pk, row.number)


IMPORTER = Importer.of(
    _old_settlements,
    CUSTOMER_NO,
    replace(PROPERTY_NO, need=""),
    Column("from", "date", "first day,fra,fra dato,periode fra,periodestart,startdato", "filled"),
    Column("to", "date", "last day,til,til dato,periode til,periodeslut,slutdato", "filled"),
    Column("total", "number", "period total,amount,beløb,beløb inkl moms,i alt", "filled"),
)
