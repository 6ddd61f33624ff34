import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import tariffs.common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("ledger", "0001_initial"),
        ("supply", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_on", models.DateField(verbose_name="made")),
                ("count", models.PositiveIntegerField(verbose_name="customers")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("content", models.BinaryField()),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                ("month", models.DateField(verbose_name="month")),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "Betalingsservice delivery",
                "verbose_name_plural": "Betalingsservice deliveries",
                "ordering": ("-pk",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Collected",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", tariffs.common.fields.MoneyField()),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="collected",
                        to="ledger.entry",
                    ),
                ),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="claims",
                        to="payments.delivery",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=9, verbose_name="mandate number")),
                ("known_as", models.CharField(max_length=15)),
                ("started_on", models.DateField(null=True, verbose_name="first day")),
                ("ended_on", models.DateField(null=True, verbose_name="ended")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mandates",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "mandate",
                "verbose_name_plural": "mandates",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="RefundFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_on", models.DateField(verbose_name="made")),
                ("count", models.PositiveIntegerField(verbose_name="customers")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("content", models.BinaryField()),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "refund file",
                "verbose_name_plural": "refund files",
                "ordering": ("-pk",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="BankLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("occurrence", models.PositiveIntegerField()),
                ("bank_reference", models.CharField(blank=True, max_length=100)),
                ("file_name", models.CharField(max_length=255, verbose_name="file")),
                (
                    "event",
                    models.CharField(
                        choices=[
                            ("payment", "Payment"),
                            ("rejected", "Rejected"),
                            ("chargeback", "Charged back"),
                            ("other", "Other"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("amount", tariffs.common.fields.MoneyField(verbose_name="amount")),
                (
                    "payment_id",
                    models.CharField(blank=True, max_length=15, verbose_name="payment id"),
                ),
                ("collection", models.CharField(blank=True, max_length=80)),
                ("text", models.CharField(blank=True, max_length=500, verbose_name="text")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("booked", "Booked"),
                            ("waiting", "Waiting for staff"),
                            ("noted", "Not booked"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("cause", models.JSONField(null=True, verbose_name="cause")),
                (
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_lines",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_line",
                        to="ledger.entry",
                        verbose_name="entry",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_lines",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank line",
                "verbose_name_plural": "bank lines",
                "ordering": ("-day", "-pk"),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("utility", "fingerprint", "occurrence"), name="line_once"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="delivery",
            constraint=models.UniqueConstraint(
                fields=("utility", "number"), name="delivery_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.UniqueConstraint(fields=("customer", "number"), name="one_mandate"),
        ),
    ]
