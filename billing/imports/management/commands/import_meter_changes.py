from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import meter changes: all rows or none."
    kind = Kind.METER_CHANGES
