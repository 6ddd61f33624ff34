import django.db.models.deletion
from django.db import migrations, models

import tariffs.common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("imports", "0002_background_work"),
        ("supply", "0007_year_end"),
    ]

    operations = [
        migrations.AlterField(
            model_name="savedmapping",
            name="kind",
            field=models.CharField(
                choices=[
                    ("customers", "Customers"),
                    ("readings", "Readings"),
                    ("meter_changes", "Meter changes"),
                    ("degree_days", "Degree days"),
                    ("past_use", "Past years' use"),
                    ("prior_aconto", "Aconto billed by the old system"),
                    ("opening_balances", "Opening balances"),
                    ("payments", "Bank statement as CSV"),
                    ("mandates", "Betalingsservice mandates"),
                    ("meters", "Meters' type, year and lot"),
                    ("old_settlements", "The old system's settlements, for a parallel run"),
                ],
                max_length=20,
                verbose_name="kind of file",
            ),
        ),
        migrations.AlterField(
            model_name="upload",
            name="kind",
            field=models.CharField(
                choices=[
                    ("customers", "Customers"),
                    ("readings", "Readings"),
                    ("meter_changes", "Meter changes"),
                    ("degree_days", "Degree days"),
                    ("past_use", "Past years' use"),
                    ("prior_aconto", "Aconto billed by the old system"),
                    ("opening_balances", "Opening balances"),
                    ("payments", "Bank statement as CSV"),
                    ("mandates", "Betalingsservice mandates"),
                    ("meters", "Meters' type, year and lot"),
                    ("old_settlements", "The old system's settlements, for a parallel run"),
                ],
                max_length=20,
                verbose_name="kind of file",
            ),
        ),
        migrations.CreateModel(
            name="OldSettlement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "total",
                    tariffs.common.fields.MoneyField(verbose_name="cost with VAT, before aconto"),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="old_settlements",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="supply.property",
                        verbose_name="property",
                    ),
                ),
            ],
            options={
                "verbose_name": "settlement in the old system",
                "verbose_name_plural": "settlements in the old system",
                "ordering": ("pk",),
            },
        ),
    ]
