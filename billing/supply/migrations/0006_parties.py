import django.db.models.deletion
from django.db import migrations, models

import tariffs.common.countries


class Migration(migrations.Migration):
    dependencies = [
        ("supply", "0005_search_indexes"),
    ]

    operations = [
        migrations.AddField(
            model_name="agreement",
            name="account_string",
            field=models.CharField(
                blank=True, default="", max_length=100, verbose_name="account string"
            ),
        ),
        migrations.AddField(
            model_name="agreement",
            name="copy_to_owner",
            field=models.BooleanField(
                default=False,
                help_text="Only with the customer's consent. It ends when the property is sold.",
                verbose_name="the owner gets a copy of each bill",
            ),
        ),
        migrations.AddField(
            model_name="agreement",
            name="order_no",
            field=models.CharField(
                blank=True, default="", max_length=50, verbose_name="order number"
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="account_string",
            field=models.CharField(
                blank=True, default="", max_length=100, verbose_name="account string"
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="administrator",
            field=models.ForeignKey(
                blank=True,
                help_text="Uses the customer's portal, and gets the bills unless there is a payer.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="administers",
                to="supply.customer",
                verbose_name="administrator",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="care_of",
            field=models.CharField(blank=True, default="", max_length=100, verbose_name="c/o"),
        ),
        migrations.AddField(
            model_name="customer",
            name="country",
            field=models.CharField(
                blank=True,
                choices=tariffs.common.countries.abroad,
                default="",
                max_length=2,
                verbose_name="country, if abroad",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="order_no",
            field=models.CharField(
                blank=True, default="", max_length=50, verbose_name="order number"
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="payer",
            field=models.ForeignKey(
                blank=True,
                help_text="Gets the bills, and sees those in the portal. The debt stays the customer's.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="pays_for",
                to="supply.customer",
                verbose_name="another payer",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="second_name",
            field=models.CharField(
                blank=True, default="", max_length=200, verbose_name="second name"
            ),
        ),
        migrations.AlterField(
            model_name="property",
            name="owner",
            field=models.ForeignKey(
                blank=True,
                help_text="Pays while nobody else has an agreement. For a new owner, register a sale instead.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="owned",
                to="supply.customer",
                verbose_name="owner",
            ),
        ),
        migrations.CreateModel(
            name="Sale",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day of takeover")),
                (
                    "property",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sales",
                        to="supply.property",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sold",
                        to="supply.customer",
                        verbose_name="seller",
                    ),
                ),
            ],
            options={
                "verbose_name": "sale",
                "verbose_name_plural": "sales",
                "ordering": ("day",),
                "constraints": [
                    models.UniqueConstraint(fields=("property", "day"), name="one_sale_a_day")
                ],
            },
        ),
    ]
