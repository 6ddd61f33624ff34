from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import the Betalingsservice mandates that an old system has."
    kind = Kind.MANDATES
