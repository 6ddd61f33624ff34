from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import what each customer owed when the old system stopped."
    kind = Kind.OPENING_BALANCES
