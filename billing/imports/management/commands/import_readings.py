from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import meter readings. Good rows are kept, and the rest are held for staff."
    kind = Kind.READINGS
