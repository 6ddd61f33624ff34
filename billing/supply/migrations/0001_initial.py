import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import billing.supply.models
import tariffs.common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("moved_in", models.DateField(verbose_name="moved in")),
                (
                    "moved_out",
                    models.DateField(
                        blank=True,
                        help_text="The moving day itself belongs to the one who moves in.",
                        null=True,
                        verbose_name="moved out",
                    ),
                ),
                (
                    "budget_mwh",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="Sets the aconto until the customer has a year's use to go by.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="expected use, MWh a year",
                    ),
                ),
                (
                    "actual_moved_in",
                    models.DateField(
                        editable=False,
                        help_text="The move was reported too late to count from this day.",
                        null=True,
                        verbose_name="actual moving day",
                    ),
                ),
                (
                    "stands_in",
                    models.BooleanField(
                        default=False,
                        help_text="The owner pays no moving fee when the next tenant moves in.",
                        verbose_name="owner of an empty property",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreement",
                "verbose_name_plural": "agreements",
                "ordering": ("property_id", "moved_in"),
            },
        ),
        migrations.CreateModel(
            name="AgreedPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(blank=True, null=True, verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                ("code", models.CharField(max_length=50, verbose_name="charge")),
                (
                    "price",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="price without VAT, kr"
                    ),
                ),
                ("exempt", models.BooleanField(default=False, verbose_name="exempt")),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="supply.agreement",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreed price or exemption",
                "verbose_name_plural": "agreed prices and exemptions",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="AgreementOption",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(blank=True, null=True, verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="options",
                        to="supply.agreement",
                    ),
                ),
                (
                    "option",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="tariffs.option",
                        verbose_name="option",
                    ),
                ),
            ],
            options={
                "verbose_name": "option",
                "verbose_name_plural": "options",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(max_length=200, verbose_name="address")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=60, verbose_name="city")),
                ("customer_no", models.CharField(max_length=15, verbose_name="customer number")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="phone")),
                (
                    "language",
                    models.CharField(
                        choices=[("da", "Dansk"), ("en", "English")],
                        default="da",
                        max_length=2,
                        verbose_name="language of bills",
                    ),
                ),
                (
                    "wants_paper",
                    models.BooleanField(
                        default=False,
                        help_text="Without an e-mail address they are on paper anyway.",
                        verbose_name="bills on paper",
                    ),
                ),
                (
                    "ean_no",
                    models.CharField(
                        blank=True,
                        max_length=13,
                        validators=[billing.supply.models.validate_ean],
                        verbose_name="EAN number",
                    ),
                ),
                (
                    "activation_code",
                    models.CharField(
                        blank=True,
                        default=billing.supply.models.new_activation_code,
                        editable=False,
                        max_length=12,
                        verbose_name="one-time code for the portal",
                    ),
                ),
                (
                    "buyer_reference",
                    models.CharField(
                        blank=True,
                        help_text="Empty: the customer number.",
                        max_length=100,
                        verbose_name="reference on e-invoices",
                    ),
                ),
                (
                    "bank_reg_no",
                    models.CharField(
                        blank=True,
                        max_length=4,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{4}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="bank registration number",
                    ),
                ),
                (
                    "bank_account_no",
                    models.CharField(
                        blank=True,
                        help_text="For refunds.",
                        max_length=10,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{1,10}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="bank account number",
                    ),
                ),
                ("anonymised_on", models.DateField(editable=False, null=True)),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="customers",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "customer",
                "verbose_name_plural": "customers",
                "ordering": ("utility_id", "customer_no"),
            },
        ),
        migrations.AddField(
            model_name="agreement",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="agreements",
                to="supply.customer",
                verbose_name="customer",
            ),
        ),
        migrations.CreateModel(
            name="Property",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(max_length=200, verbose_name="address")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=60, verbose_name="city")),
                (
                    "area_m2",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="dwelling area, m²",
                    ),
                ),
                (
                    "business_area_m2",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="business area, m²",
                    ),
                ),
                ("property_no", models.CharField(max_length=30, verbose_name="property number")),
                (
                    "cadastral_plot",
                    models.CharField(
                        blank=True,
                        help_text="Properties with the same text here count as one plot.",
                        max_length=100,
                        verbose_name="cadastral plot",
                    ),
                ),
                (
                    "connected_on",
                    models.DateField(blank=True, null=True, verbose_name="day of connection"),
                ),
                (
                    "works_started_on",
                    models.DateField(
                        blank=True, null=True, verbose_name="day the works began in the area"
                    ),
                ),
                (
                    "fixed_charges_from",
                    models.DateField(
                        blank=True,
                        help_text="For a property that pays before it has a meter. Otherwise leave it empty.",
                        null=True,
                        verbose_name="fixed charges without a meter from",
                    ),
                ),
                (
                    "category",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="tariffs.category",
                        verbose_name="category",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        help_text="Pays while nobody else has an agreement.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="owned",
                        to="supply.customer",
                        verbose_name="owner",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="properties",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "property",
                "verbose_name_plural": "properties",
                "ordering": ("utility_id", "property_no"),
            },
        ),
        migrations.AddField(
            model_name="agreement",
            name="property",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="agreements",
                to="supply.property",
                verbose_name="property",
            ),
        ),
        migrations.CreateModel(
            name="PropertyChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "area_m2",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="dwelling area, m²",
                    ),
                ),
                (
                    "business_area_m2",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="business area, m²",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="first day")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "category",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="tariffs.category",
                        verbose_name="category",
                    ),
                ),
                (
                    "property",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="supply.property",
                    ),
                ),
            ],
            options={
                "verbose_name": "change",
                "verbose_name_plural": "changes of area or category",
                "ordering": ("valid_from",),
            },
        ),
        migrations.CreateModel(
            name="PropertyFact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=50, verbose_name="fact")),
                ("value", tariffs.common.fields.ExactField(verbose_name="value")),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="Empty: from the beginning.",
                        null=True,
                        verbose_name="first day",
                    ),
                ),
                (
                    "property",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="facts",
                        to="supply.property",
                    ),
                ),
            ],
            options={
                "verbose_name": "fact",
                "verbose_name_plural": "other facts",
                "ordering": (models.OrderBy(models.F("valid_from"), nulls_first=True),),
            },
        ),
        migrations.AddConstraint(
            model_name="customer",
            constraint=models.UniqueConstraint(
                fields=("utility", "customer_no"), name="customer_no"
            ),
        ),
        migrations.AddIndex(
            model_name="property",
            index=models.Index(fields=["utility", "cadastral_plot"], name="property_plot"),
        ),
        migrations.AddConstraint(
            model_name="property",
            constraint=models.UniqueConstraint(
                fields=("utility", "property_no"), name="property_no"
            ),
        ),
        migrations.AddConstraint(
            model_name="agreement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("moved_out", None),
                    ("moved_out__gt", models.F("moved_in")),
                    models.Q(("moved_out", models.F("moved_in")), ("stands_in", True)),
                    _connector="OR",
                ),
                name="out_after_in",
                violation_error_message="The customer must move out after moving in.",
            ),
        ),
        migrations.AddConstraint(
            model_name="propertychange",
            constraint=models.UniqueConstraint(
                fields=("property", "valid_from"), name="one_change_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="propertyfact",
            constraint=models.UniqueConstraint(
                fields=("property", "code", "valid_from"), name="dated_fact"
            ),
        ),
        migrations.AddConstraint(
            model_name="propertyfact",
            constraint=models.UniqueConstraint(
                condition=models.Q(("valid_from", None)),
                fields=("property", "code"),
                name="undated_fact",
            ),
        ),
    ]
