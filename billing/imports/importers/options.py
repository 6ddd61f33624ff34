"""The options of a customer file. They are only added: to end one, staff give its last day."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from billing.imports.importers.customer_columns import OPTION, OPTION_PREFIX, ByCodeOrName
from billing.imports.job import Job
from billing.imports.tables.columns import folded
from billing.imports.tables.naming import coded
from billing.imports.tables.table import Row
from billing.supply.models import Agreement, AgreementOption
from tariffs.engine import Refusal, say
from tariffs.models import Option

_YES, _NO = (
    ("ja", "j", "yes", "y", "x", "1", "true", "sand"),
    ("nej", "n", "no", "0", "false", "falsk"),
)


def import_options(
    job: Job,
    agreements: Sequence[tuple[Agreement, list[Row]]],
    known_ids: Collection[int],
    billed_ids: Collection[int],
) -> None:
    """The ids are of the agreements from before the file, and of the properties with bills."""
    options = ByCodeOrName(OPTION, job.utility.options.all())
    stored = defaultdict(list)
    for own in AgreementOption.objects.filter(option__utility=job.utility).select_related("option"):
        stored[own.agreement_id].append(own)
    new = []
    for agreement, rows in agreements:
        wanted, unwanted = _stated(job, options, rows)
        for own in stored[agreement.pk]:
            _compare(job, own, stored[agreement.pk], wanted, unwanted)
        for option in wanted.keys() - {own.option for own in stored[agreement.pk]}:
            row, day = wanted[option], wanted[option]["valid_from"]
            new.append(AgreementOption(agreement=agreement, option=option, first_day=day))
            if agreement.pk in known_ids:
                name = coded(option.code, option.label)
                job.change(
                    row,
                    [say("customer"), row["customer_no"]],
                    "options",
                    None,
                    say("{value} from {day}", value=name, day=day) if day else name,
                    needs_yes=not day and agreement.property_id in billed_ids,
                )
    AgreementOption.objects.bulk_create(sorted(new, key=lambda own: own.option_id))
    job.count(say("Options added"), len(new))


def _stated(
    job: Job, options: ByCodeOrName[Option], rows: list[Row]
) -> tuple[dict[Option, Row], dict[Option, Row]]:
    """The options that the rows give the agreement, and those that they say it has not."""
    wanted: dict[Option, Row] = {}
    unwanted: dict[Option, Row] = {}
    for row in rows:
        if row["options"]:
            with job.checking(row, "options"):
                wanted |= dict.fromkeys(options.several(row["options"]), row)
                unwanted |= dict.fromkeys(options.rows, row)
        for option in options.rows:
            if answer := row[OPTION_PREFIX + option.code]:
                with job.checking(row, OPTION_PREFIX + option.code):
                    if folded(answer) not in (*_YES, *_NO):
                        raise Refusal(say("“{text}” is neither yes nor no.", text=answer))
                    (wanted if folded(answer) in _YES else unwanted)[option] = row
    return wanted, {option: row for option, row in unwanted.items() if option not in wanted}


def _compare(
    job: Job,
    own: AgreementOption,
    all_own: list[AgreementOption],
    wanted: dict[Option, Row],
    unwanted: dict[Option, Row],
) -> None:
    name = coded(own.option.code, own.option.label)
    spells = [other for other in all_own if other.option_id == own.option_id]
    last_day = max(spell.last_day or date.max for spell in spells)
    if own is not spells[-1]:
        return
    if own.option in unwanted and last_day >= job.today:
        cause = say("The agreement keeps {option}. To end it, use the admin.", option=name)
        job.leave(unwanted[own.option], "options", cause)
    elif own.option in wanted and last_day < job.today:
        cause = say(
            "{option} ended on {day}. To start it again, use the admin.", option=name, day=last_day
        )
        job.leave(wanted[own.option], "options", cause)
