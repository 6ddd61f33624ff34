from typing import Any

from django.core.management.commands import makemessages


class Command(makemessages.Command):
    help = "Collect the texts to translate, the engine's say(...) among them."
    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=say"]  # noqa: RUF012

    def handle(self, *args: Any, **options: Any) -> None:
        options["ignore_patterns"] += ["tests", "data", "build"]
        options |= {"no_location": True, "no_obsolete": True, "no_wrap": True}
        super().handle(*args, **options)
