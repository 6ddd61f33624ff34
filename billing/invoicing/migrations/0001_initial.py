import django.db.models.deletion
import django.db.models.expressions
from django.conf import settings
from django.db import migrations, models

import tariffs.common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("ledger", "0001_initial"),
        ("metering", "0001_initial"),
        ("supply", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Budget",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year_start", models.DateField(verbose_name="heating year from")),
                ("revision", models.PositiveSmallIntegerField(default=0)),
                ("made_on", models.DateField(verbose_name="made")),
                ("period_start", models.DateField()),
                ("period_end", models.DateField()),
                (
                    "yearly_mwh",
                    tariffs.common.fields.ExactField(verbose_name="expected use, MWh a year"),
                ),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("details", models.JSONField()),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="budgets",
                        to="supply.agreement",
                        verbose_name="agreement",
                    ),
                ),
            ],
            options={
                "verbose_name": "budget",
                "verbose_name_plural": "budgets",
                "ordering": ("-year_start", "agreement_id", "-revision"),
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("aconto", "Aconto rate"),
                            ("settlement", "Annual settlement"),
                            ("move_settlement", "Move settlement"),
                            ("invoice", "Invoice"),
                            ("credit_note", "Credit note"),
                            ("interest", "Interest"),
                            ("reminder", "Reminder"),
                            ("collection_notice", "Collection notice"),
                            ("closing_notice", "Closing notice"),
                            ("deposit", "Deposit"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("claim", models.CharField(max_length=80)),
                ("revision", models.PositiveSmallIntegerField(default=0)),
                ("rate_no", models.PositiveSmallIntegerField(null=True, verbose_name="rate")),
                ("period_start", models.DateField(verbose_name="first day")),
                ("period_end", models.DateField()),
                ("issue_date", models.DateField(verbose_name="date")),
                ("due_date", models.DateField(verbose_name="due date")),
                ("pay_by", models.DateField(verbose_name="last timely day")),
                ("net", tariffs.common.fields.MoneyField(verbose_name="without VAT")),
                ("vat", tariffs.common.fields.MoneyField(verbose_name="VAT")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("vat_free", tariffs.common.fields.MoneyField(verbose_name="VAT-free part")),
                (
                    "period_total",
                    tariffs.common.fields.MoneyField(null=True, verbose_name="cost of the period"),
                ),
                ("payment_id", models.CharField(max_length=15, verbose_name="payment id")),
                ("data", models.JSONField()),
                ("seal", models.CharField(max_length=64)),
                (
                    "agreement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="supply.agreement",
                        verbose_name="agreement",
                    ),
                ),
                (
                    "collected_with",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="invoicing.document",
                    ),
                ),
                (
                    "credits",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="credit_notes",
                        to="invoicing.document",
                        verbose_name="credits",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="document",
                        to="ledger.entry",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="supply.property",
                        verbose_name="property",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "document",
                "verbose_name_plural": "documents",
                "ordering": ("utility_id", "-number"),
            },
        ),
        migrations.CreateModel(
            name="DocumentLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=50)),
                ("kind", models.CharField(max_length=12)),
                ("name", models.JSONField()),
                ("explanation", models.JSONField()),
                ("period_start", models.DateField()),
                ("period_end", models.DateField()),
                ("quantity", tariffs.common.fields.ExactField()),
                ("unit", models.JSONField()),
                ("unit_price", tariffs.common.fields.ExactField()),
                ("years", tariffs.common.fields.ExactField()),
                ("amount", tariffs.common.fields.MoneyField()),
                ("vat_percent", tariffs.common.fields.ExactField()),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="invoicing.document",
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "step",
                    models.CharField(
                        choices=[
                            ("aconto", "Aconto rate"),
                            ("settlement", "Settlement"),
                            ("invoice", "Invoice"),
                        ],
                        max_length=12,
                        verbose_name="bill",
                    ),
                ),
                ("cause", models.JSONField(verbose_name="cause")),
                (
                    "mend",
                    models.CharField(
                        choices=[
                            ("utility", "Open the utility"),
                            ("tariff", "Open the tariffs"),
                            ("property", "Open the property"),
                            ("agreement", "Open the agreement"),
                            ("meter", "Open the meter"),
                        ],
                        max_length=10,
                    ),
                ),
                ("since", models.DateField(verbose_name="held since")),
                (
                    "waiting",
                    models.BooleanField(default=False, verbose_name="only waiting for a reading"),
                ),
                ("missing_day", models.DateField(null=True)),
                (
                    "agreement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holds",
                        to="supply.agreement",
                        verbose_name="agreement",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="metering.meter",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holds",
                        to="supply.property",
                        verbose_name="property",
                    ),
                ),
            ],
            options={
                "verbose_name": "held bill",
                "verbose_name_plural": "held bills",
                "ordering": ("site_id", "pk"),
            },
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_on", models.DateField(verbose_name="date")),
                ("valid_until", models.DateField(verbose_name="valid until")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("data", models.JSONField()),
                ("accepted_on", models.DateField(null=True, verbose_name="accepted")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offers",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offer",
                        to="invoicing.document",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offers",
                        to="supply.property",
                        verbose_name="property",
                    ),
                ),
            ],
            options={
                "verbose_name": "connection quote",
                "verbose_name_plural": "connection quotes",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="PlannedRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("rate_no", models.PositiveSmallIntegerField(verbose_name="rate")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("vat", tariffs.common.fields.MoneyField(verbose_name="VAT")),
                (
                    "vat_free",
                    tariffs.common.fields.MoneyField(default=0, verbose_name="VAT-free part"),
                ),
                ("due_date", models.DateField(verbose_name="due date")),
                ("last_day", models.DateField(verbose_name="last timely day")),
                (
                    "budget",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rates",
                        to="invoicing.budget",
                    ),
                ),
            ],
            options={
                "verbose_name": "aconto rate",
                "verbose_name_plural": "aconto rates",
                "ordering": ("rate_no",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="PrintFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_at", models.DateTimeField(auto_now_add=True, verbose_name="made")),
                ("fetched_at", models.DateTimeField(null=True, verbose_name="downloaded")),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("sha256", models.CharField(max_length=64)),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="print_files",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "print file",
                "verbose_name_plural": "print files",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="Letter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=100)),
                ("to", models.EmailField(blank=True, max_length=254, verbose_name="to")),
                ("subject", models.CharField(blank=True, max_length=300, verbose_name="subject")),
                ("body", models.TextField(blank=True, verbose_name="text")),
                ("sent_at", models.DateTimeField(null=True, verbose_name="sent")),
                (
                    "next_try_at",
                    models.DateTimeField(db_index=True, null=True, verbose_name="next try"),
                ),
                ("queued_at", models.DateTimeField(null=True)),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="tries")),
                (
                    "error",
                    models.CharField(blank=True, max_length=300, verbose_name="latest error"),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letters",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letter",
                        to="invoicing.document",
                        verbose_name="document",
                    ),
                ),
                (
                    "print_file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letters",
                        to="invoicing.printfile",
                        verbose_name="print file",
                    ),
                ),
            ],
            options={
                "verbose_name": "mail or letter",
                "verbose_name_plural": "outbox",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="PriorAconto",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("rate_no", models.PositiveSmallIntegerField(verbose_name="rate")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                ("vat", tariffs.common.fields.MoneyField(verbose_name="VAT")),
                (
                    "vat_free",
                    tariffs.common.fields.MoneyField(default=0, verbose_name="VAT-free part"),
                ),
                ("year_start", models.DateField(verbose_name="heating year from")),
                ("due_date", models.DateField(verbose_name="due date")),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="prior_aconto",
                        to="supply.agreement",
                        verbose_name="agreement",
                    ),
                ),
            ],
            options={
                "verbose_name": "aconto billed by the old system",
                "verbose_name_plural": "aconto billed by the old system",
                "ordering": ("rate_no",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Proposal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("summary", models.JSONField(verbose_name="bills")),
                ("total", tariffs.common.fields.MoneyField(verbose_name="total")),
                (
                    "cost",
                    tariffs.common.fields.MoneyField(null=True, verbose_name="cost of the period"),
                ),
                (
                    "cost_last_year",
                    tariffs.common.fields.MoneyField(null=True, verbose_name="the year before"),
                ),
                ("stands_out", models.JSONField(null=True, verbose_name="stands out")),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "site",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="proposal",
                        to="supply.property",
                        verbose_name="property",
                    ),
                ),
            ],
            options={
                "verbose_name": "bill for approval",
                "verbose_name_plural": "bills for approval",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="billing date")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="started")),
                (
                    "is_scheduled",
                    models.BooleanField(default=False, verbose_name="started by the schedule"),
                ),
                (
                    "approval",
                    models.CharField(
                        choices=[
                            ("nothing", "Nothing"),
                            ("settlements", "Settlements"),
                            ("everything", "All bills"),
                        ],
                        max_length=12,
                        verbose_name="waits for approval",
                    ),
                ),
                ("queued_at", models.DateTimeField(null=True)),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "billing run",
                "verbose_name_plural": "billing runs",
                "ordering": ("-pk",),
                "permissions": (("approve_run", "Can approve bills"),),
            },
        ),
        migrations.CreateModel(
            name="Chunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_property_id", models.BigIntegerField()),
                ("last_property_id", models.BigIntegerField()),
                ("done_at", models.DateTimeField(db_index=True, null=True)),
                ("first_number", models.PositiveIntegerField(null=True)),
                ("issued", models.PositiveIntegerField(default=0)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="chunks",
                        to="invoicing.run",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SettledMeter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("meter_no", models.CharField(max_length=30)),
                ("unit", models.CharField(max_length=3)),
                ("period_start", models.DateField()),
                ("period_end", models.DateField()),
                ("start_energy", tariffs.common.fields.ExactField()),
                ("end_energy", tariffs.common.fields.ExactField()),
                ("used", tariffs.common.fields.ExactField()),
                ("start_volume_m3", tariffs.common.fields.ExactField(null=True)),
                ("end_volume_m3", tariffs.common.fields.ExactField(null=True)),
                ("start_calculated", models.BooleanField()),
                ("end_calculated", models.BooleanField()),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="invoicing.document",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settled",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="StoredPdf",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("sha256", models.CharField(max_length=64)),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pdf",
                        to="invoicing.document",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="budget",
            constraint=models.UniqueConstraint(
                fields=("agreement", "year_start", "revision"), name="one_budget_a_year"
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                fields=("utility", "number"), name="document_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(fields=("utility", "payment_id"), name="payment_id"),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                fields=("utility", "claim", "revision"), name="billed_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                condition=models.Q(("credits__isnull", False)),
                fields=("credits",),
                name="credited_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "total",
                        django.db.models.expressions.CombinedExpression(
                            models.F("net"), "+", models.F("vat")
                        ),
                    )
                ),
                name="total_is_net_and_vat",
            ),
        ),
        migrations.AddConstraint(
            model_name="plannedrate",
            constraint=models.UniqueConstraint(fields=("budget", "rate_no"), name="planned_once"),
        ),
        migrations.AddConstraint(
            model_name="letter",
            constraint=models.UniqueConstraint(fields=("customer", "key"), name="queued_once"),
        ),
        migrations.AddConstraint(
            model_name="prioraconto",
            constraint=models.UniqueConstraint(
                fields=("agreement", "due_date"), name="prior_aconto_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_scheduled", True)),
                fields=("utility", "day"),
                name="one_run_a_day",
            ),
        ),
    ]
