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
            name="Entry",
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
                            ("document", "Document"),
                            ("payment", "Payment"),
                            ("opening", "Opening balance"),
                            ("refund", "Refund"),
                            ("write_off", "Write-off"),
                            ("deposit", "Deposit released"),
                            ("reversal", "Reversal"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("reference", models.CharField(max_length=100, verbose_name="reference")),
                ("day", models.DateField(verbose_name="date")),
                ("due_date", models.DateField(null=True, verbose_name="due date")),
                ("pay_by", models.DateField(null=True, verbose_name="last timely day")),
                ("bears_interest", models.BooleanField(default=False)),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="supply.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "pays",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
                (
                    "reverses",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="ledger.entry",
                        verbose_name="reverses",
                    ),
                ),
                (
                    "utility",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="tariffs.utility",
                        verbose_name="utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "entry",
                "verbose_name_plural": "entries",
                "ordering": ("-pk",),
            },
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("receivable", "Customers"),
                            ("aconto", "Aconto billed, not yet settled"),
                            ("heat", "Sale of heat"),
                            ("connection", "Connection charges"),
                            ("fees", "Fees"),
                            ("vat", "VAT on sales"),
                            ("bank", "Bank"),
                            ("opening", "Opening balances"),
                            ("interest", "Interest earned"),
                            ("deposits", "Deposits held"),
                            ("losses", "Debts written off"),
                        ],
                        max_length=12,
                        verbose_name="account",
                    ),
                ),
                ("amount", tariffs.common.fields.MoneyField(verbose_name="amount")),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="postings",
                        to="ledger.entry",
                    ),
                ),
            ],
            options={
                "verbose_name": "posting",
                "verbose_name_plural": "postings",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="AccountNumber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("receivable", "Customers"),
                            ("aconto", "Aconto billed, not yet settled"),
                            ("heat", "Sale of heat"),
                            ("connection", "Connection charges"),
                            ("fees", "Fees"),
                            ("vat", "VAT on sales"),
                            ("bank", "Bank"),
                            ("opening", "Opening balances"),
                            ("interest", "Interest earned"),
                            ("deposits", "Deposits held"),
                            ("losses", "Debts written off"),
                        ],
                        max_length=12,
                        verbose_name="account",
                    ),
                ),
                ("number", models.CharField(max_length=20, verbose_name="account number")),
                (
                    "utility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="account_numbers",
                        to="tariffs.utility",
                    ),
                ),
            ],
            options={
                "verbose_name": "account number",
                "verbose_name_plural": "account numbers in the bookkeeping system",
                "constraints": [
                    models.UniqueConstraint(fields=("utility", "account"), name="one_number")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                fields=("utility", "kind", "reference"), name="booked_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reverses__isnull", False)),
                fields=("reverses",),
                name="reversed_once",
            ),
        ),
    ]
