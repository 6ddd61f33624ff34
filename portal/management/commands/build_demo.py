from typing import Any

from django.conf import settings
from django.utils import timezone

from portal.demo import PASSWORD, STAFF_LOGIN
from portal.demo.build import build_demo, customer_login
from portal.demo.towns import TOWNS
from tariffs.common.commands import PlainCommand


class Command(PlainCommand):
    help = (
        "Fill an empty database with five utilities and invented customers, and print the logins."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        def on_progress(slug: str) -> None:
            self.stderr.write(f"Importing and billing {slug} …", style_func=str)

        if not build_demo(timezone.localtime(), on_progress):
            self.stderr.write("Reusing the demo's data.", style_func=str)
        first, *others = TOWNS
        self.stdout.write(
            f"\nCustomer portal  {settings.SITE_URL}/\n"
            f"  e-mail    {customer_login(first)}\n"
            f"  password  {PASSWORD}\n"
            f"  (for another utility, put one of these after the @: {', '.join(others)})\n"
            f"Staff admin      {settings.SITE_URL}/admin/\n"
            f"  username  {STAFF_LOGIN}\n"
            f"  password  {PASSWORD}\n"
        )
