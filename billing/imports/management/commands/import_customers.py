from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import customers with their properties, agreements and meters: all rows or none."
    kind = Kind.CUSTOMERS
