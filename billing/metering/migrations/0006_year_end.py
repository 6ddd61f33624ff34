import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0005_calculated_use"),
        ("tariffs", "0009_year_end"),
    ]

    operations = [
        migrations.AddField(
            model_name="degreedays",
            name="is_checked",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="degreedays",
            name="is_typed",
            field=models.BooleanField(default=True, editable=False),
        ),
        migrations.AddField(
            model_name="degreedays",
            name="municipality",
            field=models.CharField(blank=True, editable=False, max_length=4),
        ),
        migrations.AddField(
            model_name="meter",
            name="type_name",
            field=models.CharField(blank=True, max_length=60, verbose_name="make and type"),
        ),
        migrations.AddField(
            model_name="meter",
            name="year",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="As on the meter. Empty: the year in which it was installed.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1950),
                    django.core.validators.MaxValueValidator(2200),
                ],
                verbose_name="year of verification",
            ),
        ),
        migrations.CreateModel(
            name="Lot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80, verbose_name="name")),
                (
                    "approval",
                    models.CharField(blank=True, max_length=60, verbose_name="type approval"),
                ),
                (
                    "first_control_on",
                    models.DateField(
                        blank=True,
                        help_text="Empty: the end of the 9th year after that of its oldest meter.",
                        null=True,
                        verbose_name="first control by",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lots",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "lot of meters",
                "verbose_name_plural": "lots of meters",
                "ordering": ("utility_id", "name"),
            },
        ),
        migrations.AddField(
            model_name="meter",
            name="lot",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="meters",
                to="metering.lot",
                verbose_name="lot",
            ),
        ),
        migrations.CreateModel(
            name="Sampling",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("drawn_on", models.DateField(verbose_name="drawn on")),
                ("lot_size", models.PositiveIntegerField(verbose_name="meters in the lot")),
                (
                    "report",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="laboratory and report"
                    ),
                ),
                (
                    "decision",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("keep", "The lot stays in service"),
                            ("replace", "The whole lot is changed"),
                        ],
                        max_length=8,
                        verbose_name="decision",
                    ),
                ),
                ("grounds", models.TextField(blank=True, verbose_name="grounds for the decision")),
                (
                    "next_on",
                    models.DateField(
                        blank=True,
                        help_text="Usually 6 or 9 years on within the limits for new meters, otherwise 3 or 4.",
                        null=True,
                        verbose_name="next control, or changed, by",
                    ),
                ),
                (
                    "lot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="samplings",
                        to="metering.lot",
                        verbose_name="lot",
                    ),
                ),
            ],
            options={
                "verbose_name": "sample of meters",
                "verbose_name_plural": "samples of meters",
                "ordering": ("-drawn_on", "-pk"),
            },
        ),
        migrations.CreateModel(
            name="SampledMeter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_spare", models.BooleanField(default=False, verbose_name="spare")),
                (
                    "result",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("as_new", "Within the limits for new meters"),
                            ("in_service", "Only within the limits in service"),
                            ("outside", "Outside the limits"),
                            ("untested", "Could not be tested"),
                        ],
                        max_length=10,
                        verbose_name="result",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sampled",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
                (
                    "sampling",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="drawn",
                        to="metering.sampling",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter in the sample",
                "verbose_name_plural": "meters in the sample",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="WeatherFetch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("municipality", models.CharField(max_length=4)),
                ("note", models.JSONField(null=True)),
                (
                    "utility",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="weather_fetch",
                        to="tariffs.utility",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="lot",
            constraint=models.UniqueConstraint(fields=("utility", "name"), name="lot_name"),
        ),
        migrations.AddConstraint(
            model_name="sampling",
            constraint=models.UniqueConstraint(
                condition=models.Q(("decision", "")),
                fields=("lot",),
                name="one_open_sample",
                violation_error_message="The lot has a sample that awaits its decision.",
            ),
        ),
    ]
