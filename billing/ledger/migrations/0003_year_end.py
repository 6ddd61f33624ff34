import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0002_corrections"),
        ("tariffs", "0009_year_end"),
    ]

    operations = [
        migrations.CreateModel(
            name="ChargeAccount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=50, verbose_name="charge")),
                ("number", models.CharField(max_length=20, verbose_name="account number")),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="charge_accounts",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "charge's account",
                "verbose_name_plural": "charges with their own account number",
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "code"), name="one_account")
                ],
            },
        ),
    ]
