from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0007_interest_and_bill_fees"),
    ]

    operations = [
        migrations.AddField(
            model_name="utility",
            name="financial_year_month",
            field=models.PositiveSmallIntegerField(
                blank=True,
                choices=[
                    (1, "January"),
                    (2, "February"),
                    (3, "March"),
                    (4, "April"),
                    (5, "May"),
                    (6, "June"),
                    (7, "July"),
                    (8, "August"),
                    (9, "September"),
                    (10, "October"),
                    (11, "November"),
                    (12, "December"),
                ],
                help_text="Empty: with the heating year.",
                null=True,
                verbose_name="financial year starts in",
            ),
        ),
    ]
