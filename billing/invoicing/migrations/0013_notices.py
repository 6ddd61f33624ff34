import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("invoicing", "0012_studies"),
        ("supply", "0006_parties"),
        ("tariffs", "0008_financial_year"),
    ]

    operations = [
        migrations.AddField(
            model_name="letter",
            name="copy_of",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="copies",
                to="invoicing.document",
                verbose_name="copy of",
            ),
        ),
        migrations.AddField(
            model_name="pendingcorrection",
            name="warning",
            field=models.JSONField(null=True),
        ),
        migrations.AlterField(
            model_name="change",
            name="cause",
            field=models.CharField(
                choices=[
                    ("reading", "A reading"),
                    ("meter", "A meter"),
                    ("calculated", "Calculated use"),
                    ("past_use", "An earlier year's use"),
                    ("weather", "Degree days"),
                    ("property", "The property's area or facts"),
                    ("plot", "The use on the cadastral plot"),
                    ("move", "A move"),
                    ("agreement", "The agreement"),
                    ("aconto", "The aconto billed"),
                    ("tariff", "The tariff"),
                    ("terms", "The utility's settings"),
                    ("account", "The customer was not as late as we thought"),
                    ("law", "The limits on a consumer's fees and interest"),
                    ("upgrade", "A change from before the upgrade"),
                ],
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="Mailing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("message", "Message"),
                            ("welcome", "Welcome letter"),
                            ("expected", "Expected use, month by month"),
                            ("prices", "Price notice"),
                            ("monthly", "The month's use"),
                            ("old_bill", "Bill from the old system"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("title", models.CharField(blank=True, max_length=120, verbose_name="subject")),
                ("text", models.TextField(blank=True, verbose_name="text")),
                ("made_on", models.DateField(verbose_name="date")),
                ("prices", models.CharField(blank=True, max_length=64)),
                ("left", models.JSONField(null=True)),
                ("left_out", models.JSONField(default=list)),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mailings",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="mailings",
                        to="tariffs.tariffversion",
                    ),
                ),
            ],
            options={
                "verbose_name": "mailing",
                "verbose_name_plural": "mailings",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("message", "Message"),
                            ("welcome", "Welcome letter"),
                            ("expected", "Expected use, month by month"),
                            ("prices", "Price notice"),
                            ("monthly", "The month's use"),
                            ("old_bill", "Bill from the old system"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="subject")),
                ("day", models.DateField(verbose_name="date")),
                ("data", models.JSONField(null=True)),
                ("file", models.FileField(blank=True, max_length=200, upload_to="")),
                ("sha256", models.CharField(blank=True, max_length=64)),
                (
                    "agreement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="notices",
                        to="supply.agreement",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "mailing",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="invoicing.mailing",
                        verbose_name="mailing",
                    ),
                ),
            ],
            options={
                "verbose_name": "letter to a customer",
                "verbose_name_plural": "letters to customers",
                "ordering": ("-pk",),
            },
        ),
        migrations.AddField(
            model_name="letter",
            name="notice",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="letters",
                to="invoicing.notice",
                verbose_name="letter",
            ),
        ),
    ]
