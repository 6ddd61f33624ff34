from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import tariffs.common.fields
import tariffs.models.utility


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Charge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for files and references, such as energy or model_a.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z][a-z0-9_]*\\Z",
                                "Use a to z, digits and _, starting with a letter.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=120, verbose_name="name in English"),
                ),
                (
                    "note",
                    models.TextField(
                        blank=True,
                        help_text="For staff: the source, or what is assumed.",
                        verbose_name="note",
                    ),
                ),
                ("with_vat", models.BooleanField(default=False, verbose_name="typed with VAT")),
                (
                    "categories",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="None chosen: all.",
                        verbose_name="only these categories",
                    ),
                ),
                (
                    "options",
                    models.JSONField(
                        blank=True, default=list, verbose_name="only with all these options"
                    ),
                ),
                (
                    "without_options",
                    models.JSONField(
                        blank=True, default=list, verbose_name="not with these options"
                    ),
                ),
                ("compare", models.CharField(blank=True, max_length=50, verbose_name="only when")),
                (
                    "above",
                    tariffs.common.fields.ExactField(blank=True, null=True, verbose_name="is over"),
                ),
                (
                    "at_least",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is at least"
                    ),
                ),
                (
                    "at_most",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is at most"
                    ),
                ),
                (
                    "below",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is under"
                    ),
                ),
                ("first_day", models.DateField(blank=True, null=True, verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1200)],
                        verbose_name="for this many months",
                    ),
                ),
                (
                    "months_from",
                    models.CharField(
                        choices=[
                            ("connected_on", "The day of connection"),
                            ("works_started_on", "The day the works began in the area"),
                            (
                                "option_start",
                                "The day of connection if known, else the option's first day",
                            ),
                        ],
                        default="connected_on",
                        max_length=20,
                        verbose_name="counted from",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("usage", "On use"),
                            ("yearly", "Per year"),
                            ("quarterly", "Per year, invoiced each quarter in advance"),
                            ("connection", "On connection"),
                            ("fee", "Fee"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "quantity",
                    models.CharField(
                        blank=True,
                        help_text="Empty: a fixed amount.",
                        max_length=50,
                        verbose_name="charged per",
                    ),
                ),
                (
                    "free_quantity",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="included without charge"
                    ),
                ),
                (
                    "max_quantity",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="charged for at most"
                    ),
                ),
                (
                    "block_size",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="per started block of"
                    ),
                ),
                (
                    "price",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="Negative for a discount.",
                        null=True,
                        verbose_name="price, kr",
                    ),
                ),
                (
                    "by_agreement",
                    models.BooleanField(default=False, verbose_name="at cost or by agreement"),
                ),
                (
                    "table",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("tiers", "Tiers: each unit at its own tier's price"),
                            ("bands", "Bands: all units at the price of one band"),
                        ],
                        max_length=5,
                        verbose_name="price table",
                    ),
                ),
                (
                    "band_by",
                    models.CharField(
                        blank=True,
                        help_text="Empty: what is charged for.",
                        max_length=50,
                        verbose_name="band chosen by",
                    ),
                ),
                (
                    "paid_over_years",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Divides the price. Limit the months under “Who pays, and when” as well.",
                        null=True,
                        verbose_name="paid over years",
                    ),
                ),
                ("vat_free", models.BooleanField(default=False, verbose_name="VAT-free")),
                (
                    "replaces",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="These charges fall away for those who pay this one.",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "at_most_replaced",
                    models.BooleanField(
                        default=False, verbose_name="never costs more than what it replaces"
                    ),
                ),
                (
                    "payment_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="For an invoice. Empty: the utility's ordinary terms.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(365)],
                        verbose_name="days to pay",
                    ),
                ),
                (
                    "from_month_end",
                    models.BooleanField(
                        default=False, verbose_name="counted from the end of the month"
                    ),
                ),
                (
                    "event",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("move", "Moving out"),
                            ("reminder", "Reminder"),
                            ("collection", "Collection notice"),
                            ("closing", "Closing the supply"),
                            ("reopening", "Reopening the supply"),
                            ("payment_plan", "Payment plan"),
                        ],
                        help_text="A fee for moving out is added to every move settlement.",
                        max_length=12,
                        verbose_name="fee for",
                    ),
                ),
            ],
            options={
                "verbose_name": "charge",
                "verbose_name_plural": "charges",
                "ordering": ("pk",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Incentive",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for files and references, such as energy or model_a.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z][a-z0-9_]*\\Z",
                                "Use a to z, digits and _, starting with a letter.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=120, verbose_name="name in English"),
                ),
                (
                    "note",
                    models.TextField(
                        blank=True,
                        help_text="For staff: the source, or what is assumed.",
                        verbose_name="note",
                    ),
                ),
                ("with_vat", models.BooleanField(default=False, verbose_name="typed with VAT")),
                (
                    "categories",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="None chosen: all.",
                        verbose_name="only these categories",
                    ),
                ),
                (
                    "options",
                    models.JSONField(
                        blank=True, default=list, verbose_name="only with all these options"
                    ),
                ),
                (
                    "without_options",
                    models.JSONField(
                        blank=True, default=list, verbose_name="not with these options"
                    ),
                ),
                ("compare", models.CharField(blank=True, max_length=50, verbose_name="only when")),
                (
                    "above",
                    tariffs.common.fields.ExactField(blank=True, null=True, verbose_name="is over"),
                ),
                (
                    "at_least",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is at least"
                    ),
                ),
                (
                    "at_most",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is at most"
                    ),
                ),
                (
                    "below",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is under"
                    ),
                ),
                ("first_day", models.DateField(blank=True, null=True, verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1200)],
                        verbose_name="for this many months",
                    ),
                ),
                (
                    "months_from",
                    models.CharField(
                        choices=[
                            ("connected_on", "The day of connection"),
                            ("works_started_on", "The day the works began in the area"),
                            (
                                "option_start",
                                "The day of connection if known, else the option's first day",
                            ),
                        ],
                        default="connected_on",
                        max_length=20,
                        verbose_name="counted from",
                    ),
                ),
                (
                    "applies_to",
                    models.JSONField(blank=True, default=list, verbose_name="applies to"),
                ),
                (
                    "measure",
                    models.CharField(
                        choices=[
                            ("return", "Return temperature: low is good"),
                            ("cooling", "Cooling as 860 × MWh / m³: high is good"),
                            ("difference", "Cooling as flow less return: high is good"),
                        ],
                        default="return",
                        max_length=10,
                        verbose_name="measures",
                    ),
                ),
                (
                    "lower_c",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="Between the limits nothing happens. One limit is enough.",
                        null=True,
                        verbose_name="lower limit, °C",
                    ),
                ),
                (
                    "upper_c",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="upper limit, °C"
                    ),
                ),
                (
                    "lookup",
                    models.CharField(
                        choices=[
                            ("nearest", "Use the nearest row"),
                            ("up", "Round the flow temperature up"),
                            ("down", "Round the flow temperature down"),
                            ("interpolate", "Calculate between the rows"),
                        ],
                        default="nearest",
                        max_length=12,
                        verbose_name="between two rows of the table",
                    ),
                ),
                (
                    "slope",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="the limits rise, °C per degree"
                    ),
                ),
                (
                    "slope_from_c",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="of flow temperature under, °C"
                    ),
                ),
                (
                    "shift_by",
                    models.CharField(
                        blank=True, max_length=50, verbose_name="the customer's limits are moved by"
                    ),
                ),
                (
                    "rate_unit",
                    models.CharField(
                        choices=[
                            ("percent", "Percent of the charge"),
                            ("kr_per_mwh", "Kroner per MWh"),
                        ],
                        default="percent",
                        max_length=10,
                        verbose_name="rates are in",
                    ),
                ),
                (
                    "surcharge_rate",
                    tariffs.common.fields.ExactField(
                        default=Decimal("0"), verbose_name="surcharge per °C"
                    ),
                ),
                (
                    "bonus_rate",
                    tariffs.common.fields.ExactField(
                        default=Decimal("0"), verbose_name="bonus per °C"
                    ),
                ),
                (
                    "surcharge_free_c",
                    tariffs.common.fields.ExactField(
                        default=Decimal("0"),
                        help_text="Further from the limit than this, every degree from the limit counts.",
                        verbose_name="no surcharge within, °C",
                    ),
                ),
                (
                    "bonus_free_c",
                    tariffs.common.fields.ExactField(
                        default=Decimal("0"), verbose_name="no bonus within, °C"
                    ),
                ),
                (
                    "max_surcharge",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="In the unit of the rates.",
                        null=True,
                        verbose_name="largest surcharge",
                    ),
                ),
                (
                    "max_bonus",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="largest bonus"
                    ),
                ),
                (
                    "max_surcharge_kr",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="largest surcharge, kr a year"
                    ),
                ),
                (
                    "max_bonus_kr",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="largest bonus, kr a year"
                    ),
                ),
            ],
            options={
                "verbose_name": "motivation tariff",
                "verbose_name_plural": "motivation tariffs",
                "ordering": ("pk",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="TariffVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                ("valid_from", models.DateField(verbose_name="first day")),
                (
                    "valid_to",
                    models.DateField(
                        blank=True,
                        help_text="Empty: until the next version starts.",
                        null=True,
                        verbose_name="last day",
                    ),
                ),
                (
                    "vat_percent",
                    tariffs.common.fields.ExactField(
                        default=Decimal("25"),
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="VAT, %",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("published", "Published"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="draft",
                        editable=False,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "published_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="published"),
                ),
            ],
            options={
                "verbose_name": "tariff version",
                "verbose_name_plural": "tariff versions",
                "ordering": ("utility", "-valid_from", "-pk"),
                "permissions": (
                    ("publish_tariffversion", "Can publish and withdraw tariff versions"),
                ),
            },
        ),
        migrations.CreateModel(
            name="FlowRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("flow_c", tariffs.common.fields.ExactField(verbose_name="flow temperature, °C")),
                ("lower_c", tariffs.common.fields.ExactField(verbose_name="expected, °C")),
                (
                    "upper_c",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="neutral up to, °C"
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rows",
                        to="tariffs.incentive",
                    ),
                ),
            ],
            options={
                "verbose_name": "row",
                "verbose_name_plural": "table by flow temperature",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="RateStep",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("surcharge", "Surcharge"), ("bonus", "Bonus")],
                        max_length=10,
                        verbose_name="side",
                    ),
                ),
                (
                    "beyond_c",
                    tariffs.common.fields.ExactField(
                        verbose_name="further from the limit than, °C"
                    ),
                ),
                ("rate", tariffs.common.fields.ExactField(verbose_name="rate per °C")),
                (
                    "parent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="tariffs.incentive",
                    ),
                ),
            ],
            options={
                "verbose_name": "step",
                "verbose_name_plural": "rates that rise in steps",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "up_to",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="Empty in the last row.",
                        null=True,
                        verbose_name="up to and including",
                    ),
                ),
                (
                    "exclusive",
                    models.BooleanField(
                        default=False, verbose_name="the limit itself belongs to the next row"
                    ),
                ),
                (
                    "price",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="price, kr"
                    ),
                ),
                (
                    "by_agreement",
                    models.BooleanField(default=False, verbose_name="at cost or by agreement"),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="tariffs.charge",
                    ),
                ),
            ],
            options={
                "verbose_name": "row",
                "verbose_name_plural": "price table",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Quantity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for files and references, such as energy or model_a.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z][a-z0-9_]*\\Z",
                                "Use a to z, digits and _, starting with a letter.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=120, verbose_name="name in English"),
                ),
                (
                    "note",
                    models.TextField(
                        blank=True,
                        help_text="For staff: the source, or what is assumed.",
                        verbose_name="note",
                    ),
                ),
                ("unit", models.CharField(blank=True, max_length=20, verbose_name="unit")),
                (
                    "multiplied_by",
                    models.CharField(
                        blank=True, max_length=50, verbose_name="the sum is multiplied by"
                    ),
                ),
                (
                    "divided_by",
                    models.CharField(blank=True, max_length=50, verbose_name="divided by"),
                ),
                (
                    "default",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="Used where a property has no figure. Empty: its bill waits for one.",
                        null=True,
                        verbose_name="default",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="quantities",
                        to="tariffs.tariffversion",
                        verbose_name="tariff version",
                    ),
                ),
            ],
            options={
                "verbose_name": "quantity",
                "verbose_name_plural": "quantities",
                "ordering": ("pk",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Limit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for files and references, such as energy or model_a.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z][a-z0-9_]*\\Z",
                                "Use a to z, digits and _, starting with a letter.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=120, verbose_name="name in English"),
                ),
                (
                    "note",
                    models.TextField(
                        blank=True,
                        help_text="For staff: the source, or what is assumed.",
                        verbose_name="note",
                    ),
                ),
                ("with_vat", models.BooleanField(default=False, verbose_name="typed with VAT")),
                (
                    "categories",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="None chosen: all.",
                        verbose_name="only these categories",
                    ),
                ),
                (
                    "options",
                    models.JSONField(
                        blank=True, default=list, verbose_name="only with all these options"
                    ),
                ),
                (
                    "without_options",
                    models.JSONField(
                        blank=True, default=list, verbose_name="not with these options"
                    ),
                ),
                ("compare", models.CharField(blank=True, max_length=50, verbose_name="only when")),
                (
                    "above",
                    tariffs.common.fields.ExactField(blank=True, null=True, verbose_name="is over"),
                ),
                (
                    "at_least",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is at least"
                    ),
                ),
                (
                    "at_most",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is at most"
                    ),
                ),
                (
                    "below",
                    tariffs.common.fields.ExactField(
                        blank=True, null=True, verbose_name="is under"
                    ),
                ),
                ("first_day", models.DateField(blank=True, null=True, verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1200)],
                        verbose_name="for this many months",
                    ),
                ),
                (
                    "months_from",
                    models.CharField(
                        choices=[
                            ("connected_on", "The day of connection"),
                            ("works_started_on", "The day the works began in the area"),
                            (
                                "option_start",
                                "The day of connection if known, else the option's first day",
                            ),
                        ],
                        default="connected_on",
                        max_length=20,
                        verbose_name="counted from",
                    ),
                ),
                (
                    "applies_to",
                    models.JSONField(blank=True, default=list, verbose_name="applies to"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("cap", "Cap: at most"), ("floor", "Floor: at least")],
                        default="cap",
                        max_length=5,
                        verbose_name="kind",
                    ),
                ),
                (
                    "percent",
                    tariffs.common.fields.ExactField(blank=True, null=True, verbose_name="percent"),
                ),
                ("of", models.JSONField(blank=True, default=list, verbose_name="of these charges")),
                (
                    "of_quantity",
                    models.CharField(
                        blank=True,
                        help_text="Empty: as they are billed.",
                        max_length=50,
                        verbose_name="priced for",
                    ),
                ),
                (
                    "amount",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        help_text="With a percentage as well, the larger of the two is the limit.",
                        null=True,
                        verbose_name="amount, kr a year",
                    ),
                ),
                (
                    "keeps_total",
                    models.BooleanField(
                        default=False,
                        verbose_name="the total never falls below the capped charges alone",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="limits",
                        to="tariffs.tariffversion",
                        verbose_name="tariff version",
                    ),
                ),
            ],
            options={
                "verbose_name": "cap or floor",
                "verbose_name_plural": "caps and floors",
                "ordering": ("pk",),
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="incentive",
            name="version",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="incentives",
                to="tariffs.tariffversion",
                verbose_name="tariff version",
            ),
        ),
        migrations.AddField(
            model_name="charge",
            name="version",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="charges",
                to="tariffs.tariffversion",
                verbose_name="tariff version",
            ),
        ),
        migrations.CreateModel(
            name="Term",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("quantity", models.CharField(max_length=50, verbose_name="quantity")),
                (
                    "factor",
                    tariffs.common.fields.ExactField(default=Decimal("1"), verbose_name="times"),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="terms",
                        to="tariffs.quantity",
                    ),
                ),
            ],
            options={
                "verbose_name": "part",
                "verbose_name_plural": "calculated as the sum of",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Utility",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "slug",
                    models.SlugField(
                        help_text="Used in web addresses and commands.",
                        unique=True,
                        verbose_name="short name",
                    ),
                ),
                (
                    "cvr",
                    models.CharField(
                        blank=True,
                        max_length=8,
                        validators=[tariffs.models.utility.validate_cvr],
                        verbose_name="CVR number",
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=100, verbose_name="address")),
                ("postcode", models.CharField(blank=True, max_length=10, verbose_name="postcode")),
                ("city", models.CharField(blank=True, max_length=60, verbose_name="city")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="phone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("website", models.URLField(blank=True, verbose_name="website")),
                (
                    "year_start_month",
                    models.PositiveSmallIntegerField(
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
                        default=1,
                        verbose_name="heating year starts in",
                    ),
                ),
                (
                    "billing_from",
                    models.DateField(
                        blank=True,
                        help_text="Nothing before this day is billed. Empty: from the first tariff.",
                        null=True,
                        verbose_name="bill from",
                    ),
                ),
                (
                    "is_scheduled",
                    models.BooleanField(default=True, verbose_name="bill every day by itself"),
                ),
                (
                    "approval",
                    models.CharField(
                        choices=[
                            ("nothing", "Nothing"),
                            ("settlements", "Settlements"),
                            ("everything", "All bills"),
                        ],
                        default="settlements",
                        max_length=12,
                        verbose_name="waits for approval",
                    ),
                ),
                (
                    "payment_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="For move settlements, invoices and bills that are issued late.",
                        validators=[django.core.validators.MaxValueValidator(365)],
                        verbose_name="days to pay",
                    ),
                ),
                (
                    "interest_margin",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="interest over the lending rate, %",
                    ),
                ),
                (
                    "interest_fixed",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="fixed interest, %",
                    ),
                ),
                (
                    "chases_by_itself",
                    models.BooleanField(
                        default=False,
                        help_text="Turn it on once payments are imported every day.",
                        verbose_name="send reminders by itself",
                    ),
                ),
                (
                    "grace_days",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="days of grace before the first reminder"
                    ),
                ),
                (
                    "reminders",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(3),
                        ],
                        verbose_name="reminders before the collection notice",
                    ),
                ),
                (
                    "least_arrears",
                    tariffs.common.fields.ExactField(
                        default=Decimal("25"),
                        help_text="Less interest than this waits too, until there is more.",
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="least amount to remind about, kr",
                    ),
                ),
                (
                    "max_deposit_months",
                    models.PositiveSmallIntegerField(
                        default=6,
                        validators=[
                            django.core.validators.MinValueValidator(3),
                            django.core.validators.MaxValueValidator(6),
                        ],
                        verbose_name="largest deposit, months",
                    ),
                ),
                (
                    "late_move_day",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="A move in the old year that is reported later counts from the new year.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="last day in the new year to report a move",
                    ),
                ),
                (
                    "base_use_percent",
                    tariffs.common.fields.ExactField(
                        default=Decimal("30"),
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="use that ignores the weather (GUF), %",
                    ),
                ),
                (
                    "reading_wait_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="After that, the last reading is carried forward by degree days.",
                        verbose_name="days to wait for a final reading",
                    ),
                ),
                (
                    "max_carry_days",
                    models.PositiveSmallIntegerField(
                        default=45,
                        help_text="Further from the last reading, the bill waits for staff.",
                        verbose_name="carry a reading at most (days)",
                    ),
                ),
                (
                    "max_gap_days",
                    models.PositiveSmallIntegerField(
                        default=190,
                        help_text="Further from the nearer of the two, the bill waits for staff.",
                        verbose_name="calculate between two readings at most (days)",
                    ),
                ),
                (
                    "fi_creditor_no",
                    models.CharField(
                        blank=True,
                        help_text="The 8 digits that end the +71 payment line. The bank issues them.",
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{8}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="FI creditor number",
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
                        max_length=10,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{10}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="bank account number",
                    ),
                ),
                (
                    "bank_bic",
                    models.CharField(
                        blank=True,
                        help_text="The bank's SWIFT code, for refund files.",
                        max_length=11,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?\\Z"
                            )
                        ],
                        verbose_name="BIC",
                    ),
                ),
                (
                    "bank_signer_id",
                    models.CharField(
                        blank=True,
                        help_text="As agreed with the bank. Empty: the CVR number.",
                        max_length=35,
                        verbose_name="id in refund files",
                    ),
                ),
                (
                    "data_supplier_no",
                    models.CharField(
                        blank=True,
                        help_text="For Betalingsservice. Empty: the CVR number.",
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{8}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="data supplier number",
                    ),
                ),
                (
                    "bs_subsystem",
                    models.CharField(
                        default="BS1",
                        max_length=3,
                        validators=[django.core.validators.RegexValidator("^[A-Z0-9]{3}\\Z")],
                        verbose_name="subsystem",
                    ),
                ),
                (
                    "bs_sends_slips",
                    models.BooleanField(
                        default=True,
                        verbose_name="Betalingsservice sends slips to customers without a mandate",
                    ),
                ),
                (
                    "pbs_no",
                    models.CharField(
                        blank=True,
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{8}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="PBS number",
                    ),
                ),
                (
                    "debtor_group",
                    models.CharField(
                        blank=True,
                        max_length=5,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{5}\\Z", "Fill in all the digits, and nothing else."
                            )
                        ],
                        verbose_name="debtor group",
                    ),
                ),
                (
                    "co2_kg_per_mwh",
                    tariffs.common.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="CO₂ emitted, kg per MWh",
                    ),
                ),
                (
                    "colour",
                    models.CharField(
                        default="#0f5e6b",
                        help_text="For the portal, as #0f5e6b. It must be dark enough for white text.",
                        max_length=7,
                        validators=[tariffs.models.utility.validate_colour],
                        verbose_name="colour",
                    ),
                ),
                (
                    "logo",
                    models.ImageField(
                        blank=True,
                        upload_to="logos",
                        validators=[
                            django.core.validators.FileExtensionValidator(["png", "jpg", "jpeg"])
                        ],
                        verbose_name="logo",
                    ),
                ),
                (
                    "aconto_down_percent",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="customers may lower their aconto by, %",
                    ),
                ),
                (
                    "aconto_up_percent",
                    models.PositiveSmallIntegerField(
                        default=100, verbose_name="and raise it by, %"
                    ),
                ),
                (
                    "is_demo",
                    models.BooleanField(
                        default=False,
                        help_text="Every document is marked as a sample.",
                        verbose_name="demo",
                    ),
                ),
                (
                    "staff",
                    models.ManyToManyField(
                        blank=True,
                        related_name="utilities",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="staff",
                    ),
                ),
            ],
            options={
                "verbose_name": "utility",
                "verbose_name_plural": "utilities",
                "ordering": ("name",),
            },
        ),
        migrations.AddField(
            model_name="tariffversion",
            name="utility",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="versions",
                to="tariffs.utility",
                verbose_name="utility",
            ),
        ),
        migrations.CreateModel(
            name="RateDate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "month",
                    models.PositiveSmallIntegerField(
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
                        verbose_name="month",
                    ),
                ),
                (
                    "due_day",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="due on day",
                    ),
                ),
                (
                    "last_day",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty: the due day.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="last timely day",
                    ),
                ),
                (
                    "weight",
                    tariffs.common.fields.ExactField(
                        default=Decimal("1"),
                        help_text="Equal weights give equal rates. Percentages work too.",
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="weight",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rates",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "aconto rate",
                "verbose_name_plural": "aconto rates",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Option",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for files and references, such as energy or model_a.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z][a-z0-9_]*\\Z",
                                "Use a to z, digits and _, starting with a letter.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=120, verbose_name="name in English"),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="options",
                        to="tariffs.utility",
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
            name="NormalMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "month",
                    models.PositiveSmallIntegerField(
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
                        verbose_name="month",
                    ),
                ),
                (
                    "degree_days",
                    tariffs.common.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0.1"))],
                        verbose_name="degree days",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="normal_months",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "month in a normal year",
                "verbose_name_plural": "degree days in a normal year",
                "ordering": ("month",),
            },
        ),
        migrations.CreateModel(
            name="Fuel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=60, verbose_name="name in English"),
                ),
                (
                    "percent",
                    tariffs.common.fields.ExactField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="share, %",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="fuels",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "fuel",
                "verbose_name_plural": "fuel mix",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Category",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A short name for files and references, such as energy or model_a.",
                        max_length=50,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z][a-z0-9_]*\\Z",
                                "Use a to z, digits and _, starting with a letter.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=120, verbose_name="name in English"),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="categories",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "customer category",
                "verbose_name_plural": "customer categories",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="VersionUse",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("settled_until", models.DateField(null=True)),
                (
                    "version",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="use",
                        to="tariffs.tariffversion",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="tariffversion",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("status", "draft"), ("published_at__isnull", False), _connector="OR"
                ),
                name="version_has_publication_time",
            ),
        ),
        migrations.AddConstraint(
            model_name="ratedate",
            constraint=models.UniqueConstraint(fields=("utility", "month"), name="rate_month"),
        ),
        migrations.AddConstraint(
            model_name="option",
            constraint=models.UniqueConstraint(fields=("utility", "code"), name="option_code"),
        ),
        migrations.AddConstraint(
            model_name="normalmonth",
            constraint=models.UniqueConstraint(fields=("utility", "month"), name="normal_month"),
        ),
        migrations.AddConstraint(
            model_name="category",
            constraint=models.UniqueConstraint(fields=("utility", "code"), name="category_code"),
        ),
    ]
