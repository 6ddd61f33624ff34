from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import what the old system settled, for `parallel_run` to compare with."
    kind = Kind.OLD_SETTLEMENTS
