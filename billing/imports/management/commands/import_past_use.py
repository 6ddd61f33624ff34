from billing.imports.command import ImportCommand
from billing.imports.models import Kind


class Command(ImportCommand):
    help = "Import each property's use in years from before the readings begin."
    kind = Kind.PAST_USE
