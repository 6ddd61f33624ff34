from typing import Any

import django.db.models.deletion
from django.db import migrations, models
from django.db.models import OuterRef, Subquery


def fill_in_utilities(apps: Any, schema_editor: Any) -> None:
    customers = apps.get_model("supply", "Customer").objects.filter(pk=OuterRef("customer"))
    apps.get_model("portal", "Request").objects.update(
        utility=Subquery(customers.values("utility"))
    )
    if schema_editor.connection.vendor == "postgresql":  # A table with checks to come is locked.
        schema_editor.connection.check_constraints()


def utility(**more: Any) -> Any:
    return models.ForeignKey(
        on_delete=django.db.models.deletion.CASCADE,
        related_name="requests",
        to="tariffs.utility",
        verbose_name="utility",
        **more,
    )


class Migration(migrations.Migration):
    dependencies = [("portal", "0003_password_resets")]

    operations = [
        migrations.AddField("request", "utility", utility(null=True)),
        migrations.RunPython(fill_in_utilities, migrations.RunPython.noop),
        migrations.AlterField("request", "utility", utility()),
        migrations.AlterField(
            "request",
            "customer",
            models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="requests",
                to="supply.customer",
                verbose_name="customer",
            ),
        ),
    ]
