from argparse import ArgumentParser
from typing import Any

from allauth.mfa.models import Authenticator
from django.core.management import CommandError

from tariffs.common.commands import PlainCommand


class Command(PlainCommand):
    help = "Let a member of staff who has lost their authenticator app set up a new one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        if not Authenticator.objects.filter(user__username=options["username"]).delete()[0]:
            raise CommandError(f"No login “{options['username']}” has an authenticator app.")
        self.stdout.write("The app is set up anew at the next login.")
