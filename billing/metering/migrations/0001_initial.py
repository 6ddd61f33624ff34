from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import tariffs.common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("supply", "0001_initial"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("meter_no", models.CharField(max_length=30, verbose_name="meter number")),
                (
                    "size_m3h",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="size, m³/h",
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        choices=[("MWh", "MWh"), ("kWh", "kWh"), ("GJ", "GJ")],
                        default="MWh",
                        max_length=3,
                        verbose_name="unit",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Needed to tell a register that starts over from a wrong reading.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(2),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="digits before the decimal mark",
                    ),
                ),
                (
                    "e8_scale",
                    tariffs.common.fields.ExactField(
                        default=Decimal("1"),
                        help_text="10 where the meter shows volume with 3 decimals, 1 with 2, 0.1 with 1.",
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="scale of E8 and E9",
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("energy_mwh", "Heat"),
                            ("return_line_mwh", "Heat from the return line"),
                            ("process_mwh", "Process heat (a submeter)"),
                        ],
                        default="energy_mwh",
                        max_length=20,
                        verbose_name="measures",
                    ),
                ),
                (
                    "installed_on",
                    models.DateField(
                        blank=True,
                        help_text="Empty: before billing began.",
                        null=True,
                        verbose_name="installed",
                    ),
                ),
                ("removed_on", models.DateField(blank=True, null=True, verbose_name="removed")),
                (
                    "property",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="supply.property",
                        verbose_name="property",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter",
                "verbose_name_plural": "meters",
                "ordering": ("utility_id", "meter_no"),
            },
        ),
        migrations.CreateModel(
            name="PastUse",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1900),
                            django.core.validators.MaxValueValidator(2200),
                        ],
                        verbose_name="heating year starting in",
                    ),
                ),
                (
                    "energy_mwh",
                    tariffs.common.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="use, MWh",
                    ),
                ),
                (
                    "property",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="past_use",
                        to="supply.property",
                    ),
                ),
            ],
            options={
                "verbose_name": "year's use",
                "verbose_name_plural": "use before the readings begin",
                "ordering": ("year",),
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "day",
                    models.DateField(
                        help_text="The reading counts from the start of this day.",
                        verbose_name="date",
                    ),
                ),
                (
                    "energy",
                    tariffs.common.fields.ExactField(
                        help_text="In the meter's unit.",
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="energy",
                    ),
                ),
                (
                    "volume_m3",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="volume, m³",
                    ),
                ),
                (
                    "e8",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="E8",
                    ),
                ),
                (
                    "e9",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="E9",
                    ),
                ),
                (
                    "flow_temp_c",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="Since the reading before. Only for meters without E8 and E9.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("150")),
                        ],
                        verbose_name="mean flow, °C",
                    ),
                ),
                (
                    "return_temp_c",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(Decimal("150")),
                        ],
                        verbose_name="mean return, °C",
                    ),
                ),
                (
                    "read_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="time of reading"),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("import", "Imported"),
                            ("staff", "Typed by staff"),
                            ("customer", "Reported by the customer"),
                            ("estimate", "Estimate accepted by staff"),
                        ],
                        default="staff",
                        max_length=8,
                        verbose_name="source",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("review", "Awaiting review"),
                            ("rejected", "Rejected"),
                        ],
                        default="accepted",
                        max_length=8,
                        verbose_name="status",
                    ),
                ),
                ("doubt", models.JSONField(editable=False, null=True, verbose_name="doubt")),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "reading",
                "verbose_name_plural": "readings",
                "ordering": ("meter_id", "day"),
            },
        ),
        migrations.CreateModel(
            name="DegreeDays",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "month",
                    models.DateField(help_text="The month's first day.", verbose_name="month"),
                ),
                (
                    "degree_days",
                    tariffs.common.fields.ExactField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1500),
                        ],
                        verbose_name="degree days",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="degree_days",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "month's degree days",
                "verbose_name_plural": "degree days",
                "ordering": ("utility_id", "-month"),
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "month"), name="actual_month")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.UniqueConstraint(fields=("utility", "meter_no"), name="meter_no"),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(("removed_on__lte", models.F("installed_on")), _negated=True),
                name="removed_after_installed",
                violation_error_message="The meter must be removed after it is installed.",
            ),
        ),
        migrations.AddConstraint(
            model_name="pastuse",
            constraint=models.UniqueConstraint(fields=("property", "year"), name="past_year"),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "accepted")),
                fields=("meter", "day"),
                name="one_reading_a_day",
                violation_error_message="The meter has an accepted reading on this day.",
            ),
        ),
    ]
