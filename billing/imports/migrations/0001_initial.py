import django.db.models.deletion
from django.db import migrations, models

import billing.imports.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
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
                            ("customers", "Customers"),
                            ("readings", "Readings"),
                            ("meter_changes", "Meter changes"),
                            ("degree_days", "Degree days"),
                            ("past_use", "Past years' use"),
                            ("prior_aconto", "Aconto billed by the old system"),
                            ("opening_balances", "Opening balances"),
                            ("payments", "Bank statement as CSV"),
                        ],
                        max_length=20,
                        verbose_name="kind of file",
                    ),
                ),
                (
                    "file",
                    models.FileField(
                        help_text="CSV, xlsx, or wmbusmeters' JSON lines.",
                        upload_to=billing.imports.models._private_name,
                        verbose_name="file",
                    ),
                ),
                ("name", models.CharField(editable=False, max_length=255, verbose_name="name")),
                ("uploaded_at", models.DateTimeField(auto_now_add=True, verbose_name="uploaded")),
                (
                    "imported_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="imported"),
                ),
                ("result", models.JSONField(editable=False, null=True, verbose_name="result")),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "file to import",
                "verbose_name_plural": "files to import",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="HeldRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("file_name", models.CharField(max_length=255, verbose_name="file")),
                ("row", models.PositiveIntegerField(verbose_name="row")),
                ("cells", models.JSONField()),
                ("cause", models.JSONField(verbose_name="cause")),
                ("done", models.BooleanField(default=False, verbose_name="dealt with")),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="held_rows",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "unreadable row",
                "verbose_name_plural": "unreadable rows",
                "ordering": ("file_name", "row"),
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "fingerprint"), name="row_held_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="SavedMapping",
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
                            ("customers", "Customers"),
                            ("readings", "Readings"),
                            ("meter_changes", "Meter changes"),
                            ("degree_days", "Degree days"),
                            ("past_use", "Past years' use"),
                            ("prior_aconto", "Aconto billed by the old system"),
                            ("opening_balances", "Opening balances"),
                            ("payments", "Bank statement as CSV"),
                        ],
                        max_length=20,
                        verbose_name="kind of file",
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("columns", models.JSONField(default=dict)),
                ("constants", models.JSONField(default=dict)),
                ("decimal_mark", models.CharField(blank=True, max_length=1)),
                ("date_order", models.CharField(blank=True, max_length=3)),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mappings",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "saved column mapping",
                "verbose_name_plural": "saved column mappings",
                "ordering": ("name",),
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "kind", "name"), name="mapping_name")
                ],
            },
        ),
    ]
