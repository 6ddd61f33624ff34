import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import tariffs.common.cpr
import tariffs.common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0004_summaries"),
    ]

    operations = [
        migrations.CreateModel(
            name="CalculatedUse",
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
                    "energy",
                    tariffs.common.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="calculated use",
                    ),
                ),
                (
                    "volume_m3",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="calculated water, m³",
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        help_text="The customer reads it on the bill, such as “The meter stood still”.",
                        max_length=200,
                        validators=[tariffs.common.cpr.refuse_cpr],
                        verbose_name="reason",
                    ),
                ),
                ("how", models.JSONField(default=dict, editable=False)),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="calculated",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "calculated use",
                "verbose_name_plural": "calculated use",
                "ordering": ("meter_id", "first_day"),
            },
        ),
    ]
