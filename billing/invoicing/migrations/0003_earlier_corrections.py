"""Tells of the rows from release 0.1.0 what later ones say themselves. No amount changes."""

from typing import Any

from django.db import migrations

from tariffs.common import guards


def link_replacements(apps: Any) -> None:
    Document, Entry = apps.get_model("invoicing", "Document"), apps.get_model("ledger", "Entry")
    for new in Document.objects.filter(revision__gt=0).defer("data").iterator():
        same = Document.objects.filter(utility=new.utility_id, claim=new.claim)
        old = same.filter(
            revision=new.revision - 1, agreement=new.agreement_id, period_end__gte=new.period_end
        )
        for entry_id in old.values_list("entry", flat=True):
            Entry.objects.filter(pk=new.entry_id).update(replaces=entry_id)


def tell_credit_notes_apart(apps: Any) -> None:
    """A run's own credit notes are known by their text. The claim is not under the seal."""
    notes = apps.get_model("invoicing", "Document").objects.filter(kind="credit_note")
    for note in notes.filter(data__note__en__endswith="The days have changed, as after a move."):
        notes.filter(pk=note.pk).update(claim=note.claim.replace("credit", "outdated"))


def mark_chosen_budgets(apps: Any) -> None:
    Budget = apps.get_model("invoicing", "Budget")
    stated = Budget.objects.filter(details__basis__en__startswith="The expected use is")
    for budget in stated.select_related("agreement").order_by("revision").iterator():
        if budget.revision:
            before = Budget.objects.get(
                agreement=budget.agreement_id,
                year_start=budget.year_start,
                revision=budget.revision - 1,
            )
            is_chosen = before.is_chosen or before.yearly_mwh != budget.yearly_mwh
        else:
            is_chosen = budget.yearly_mwh not in (0, budget.agreement.budget_mwh)
        if is_chosen:
            Budget.objects.filter(pk=budget.pk).update(is_chosen=True)


def note_every_billed_property(apps: Any) -> None:
    """Nothing noted what changed before now, so the next run looks at them all, once."""
    Change = apps.get_model("invoicing", "Change")
    billed = apps.get_model("invoicing", "Document").objects.exclude(site=None).order_by()
    ids = billed.values_list("site", flat=True).distinct()
    Change.objects.bulk_create((Change(site_id=pk, cause="upgrade") for pk in ids), batch_size=2000)


def forwards(apps: Any, schema_editor: Any) -> None:
    guards.remove(schema_editor.connection)  # `migrate` ends by putting them back.
    link_replacements(apps)
    tell_credit_notes_apart(apps)
    mark_chosen_budgets(apps)
    note_every_billed_property(apps)


class Migration(migrations.Migration):
    dependencies = [("invoicing", "0002_corrections"), ("ledger", "0002_corrections")]

    operations = [migrations.RunPython(forwards, migrations.RunPython.noop)]
