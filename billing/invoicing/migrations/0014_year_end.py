import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("invoicing", "0013_notices"),
        ("tariffs", "0009_year_end"),
    ]

    operations = [
        migrations.CreateModel(
            name="BbrReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year_start", models.DateField()),
                ("sent_on", models.DateField()),
                ("last_number", models.PositiveIntegerField()),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bbr_reports",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "year_start"), name="bbr_year")
                ],
            },
        ),
    ]
