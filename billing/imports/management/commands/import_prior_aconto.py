from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import the aconto rates that the old system has billed."
    kind = Kind.PRIOR_ACONTO
