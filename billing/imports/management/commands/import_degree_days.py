from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import each month's actual degree days."
    kind = Kind.DEGREE_DAYS
