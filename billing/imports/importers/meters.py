"""What meter control needs to know about meters that are there already."""

from billing.imports.importers.columns import METER_NO
from billing.imports.job import REPEATED, STORED, UNCHANGED, Importer, Job, check_fields
from billing.imports.numbered import Numbered
from billing.imports.tables.columns import Column
from billing.metering.models import Lot
from tariffs.engine import Refusal, say

FIELDS = {"type": "type_name", "year": "year", "lot": "lot"}


def _meters(job: Job) -> None:
    stored = job.utility.meters.select_related("lot")
    meters = Numbered(say("meter"), ((meter.meter_no, meter) for meter in stored))
    lots = {lot.name.casefold(): lot for lot in job.utility.lots.all()}
    first_rows: dict[int, int] = {}
    for row in job.rows():
        with job.checking(row):
            meter = meters.get(row["meter_no"])
            first_row = first_rows.setdefault(meter.pk, row.number)
            if not any(row[column] is not None for column in FIELDS):
                raise Refusal(say("The row has neither type, year nor lot."))
            if (name := row["lot"]) and name.casefold() not in lots:
                check_fields(lot := Lot(utility=job.utility, name=name))
                lot.save()
                lots[name.casefold()] = lot
            given = {
                "type": row["type"],
                "year": None if row["year"] is None else int(row["year"]),
                "lot": lots[name.casefold()] if name else None,
            }
            news = {c: v for c, v in given.items() if v not in (None, getattr(meter, FIELDS[c]))}
            if not news:
                job.count(UNCHANGED if first_row == row.number else REPEATED)
                continue
            if first_row != row.number:
                raise Refusal(say("Row {row} says otherwise.", row=first_row))
            for column, value in news.items():
                if old := getattr(meter, FIELDS[column]):
                    who = [say("meter"), meter.meter_no]
                    job.change(row, who, column, str(old), str(value), needs_yes=False)
                setattr(meter, FIELDS[column], value)
            check_fields(meter)
            meter.save(update_fields=FIELDS.values())
            job.count(STORED)


IMPORTER = Importer.of(
    _meters,
    METER_NO,
    Column("type", "text", "meter type,målertype,model"),
    Column("year", "number", "år,årgang,verifikationsår,produktionsår", whole=True),
    Column("lot", "id", "parti,målerparti,partinr"),
)
