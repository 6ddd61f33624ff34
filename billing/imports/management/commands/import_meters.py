from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import the type, year and lot of meters that are there already."
    kind = Kind.METERS
