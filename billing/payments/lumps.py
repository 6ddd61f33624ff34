"""A bank often shows as one sum what another file has reported payment by payment."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from billing.payments.models import BankLine
from billing.payments.repeats import NEAR
from tariffs.common.voices import in_all_languages
from tariffs.engine import say
from tariffs.engine.money import total_of
from tariffs.models import Utility


def point_out_lumps(utility: Utility, days: Collection[date]) -> list[BankLine]:
    """Waiting sums are told what they equal, and set aside where the bank's reference agrees."""
    if not days:
        return []
    lines = utility.bank_lines.filter(event=BankLine.Event.PAYMENT, part_of=None)
    lines = lines.filter(booked_on__range=(min(days) - NEAR, max(days) + NEAR))
    lumps = list(lines.filter(status=BankLine.Status.WAITING, customer=None, amount__gt=0))
    groups: dict[tuple[date, str, str], set[BankLine]] = defaultdict(set)
    for line in lines.exclude(repeats__isnull=False, entry=None) if lumps else ():
        for seen in line.sightings:
            if batch := seen["references"].get("batch"):
                groups[line.booked_on or line.day, seen["file"], batch].add(line)
            if line.payment_id or line.collection:
                groups[line.booked_on or line.day, seen["file"], ""].add(line)
    by_sum = defaultdict(list)
    for (day, file, batch), parts in groups.items():
        if len(parts) > 1 or any(part.collection for part in parts):
            by_sum[total_of(part.amount for part in parts)].append((day, file, batch, parts))
    changed = []
    for lump in lumps:
        files = {seen["file"] for seen in lump.sightings}
        references = {value for seen in lump.sightings for value in seen["references"].values()}
        for day, file, batch, parts in by_sum[lump.amount]:
            if file in files or lump in parts or abs(day - lump.day) > NEAR:
                continue
            cause = say(
                "It equals the sum of the lines of {day} in {file}, which are stored one by one.",
                day=day,
                file=min(part.file_name for part in parts),
            )
            lump.cause = in_all_languages(cause)
            if batch in references:
                lump.status = BankLine.Status.NOTED
            lump.save()
            changed.append(lump)
    return changed
