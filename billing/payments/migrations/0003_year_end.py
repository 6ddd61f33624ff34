import django.db.models.deletion
from django.db import migrations, models

import tariffs.common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0003_year_end"),
        ("payments", "0002_repeats_and_mandate_lists"),
        ("tariffs", "0009_year_end"),
    ]

    operations = [
        migrations.CreateModel(
            name="Voucher",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                ("made_on", models.DateField(verbose_name="made")),
                ("withdrawn_on", models.DateField(null=True, verbose_name="withdrawn")),
                ("newest_entry", models.BigIntegerField()),
                ("rows", models.JSONField()),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="vouchers",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "voucher for the books",
                "verbose_name_plural": "vouchers for the books",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="Handover",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="handover",
                        serialize=False,
                        to="ledger.entry",
                    ),
                ),
                (
                    "voucher",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="handovers",
                        to="payments.voucher",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Closing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("last_day", models.DateField()),
                ("made_on", models.DateField()),
                ("accrual", tariffs.common.fields.MoneyField()),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="closings",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "last_day"), name="one_closing")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="voucher",
            constraint=models.UniqueConstraint(fields=("utility", "number"), name="voucher_no"),
        ),
    ]
