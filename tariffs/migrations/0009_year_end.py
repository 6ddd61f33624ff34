import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import tariffs.common.municipalities
import tariffs.models.reporting


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0008_financial_year"),
    ]

    operations = [
        migrations.AddField(
            model_name="utility",
            name="bbr_supplier",
            field=models.CharField(
                blank=True,
                help_text="Empty: the CVR number.",
                max_length=30,
                validators=[
                    django.core.validators.RegexValidator(
                        '[;"\\r\\n]', "It cannot hold ; or quotes.", inverse_match=True
                    )
                ],
                verbose_name="the utility's id at BBR",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="bbr_supply",
            field=models.CharField(
                blank=True,
                help_text="Empty: Fjernvarme.",
                max_length=15,
                validators=[
                    django.core.validators.RegexValidator(
                        '[;"\\r\\n]', "It cannot hold ; or quotes.", inverse_match=True
                    )
                ],
                verbose_name="kind of supply",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="bbr_unit",
            field=models.CharField(
                blank=True,
                choices=[("MWh", "MWh"), ("kWh", "kWh"), ("GJ", "GJ")],
                help_text="Empty: kWh. The file has one decimal, so MWh loses up to 50 kWh.",
                max_length=3,
                verbose_name="unit",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="municipality",
            field=models.CharField(
                blank=True,
                choices=tariffs.common.municipalities.municipalities,
                help_text="A municipality. Empty: nothing is fetched.",
                max_length=4,
                verbose_name="fetch DMI's degree days for",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="types_dmi_degree_days",
            field=models.BooleanField(
                default=False,
                help_text="Both months and normal year. Teknologisk Institut's are another series.",
                verbose_name="the degree days that we have typed are DMI's too",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="vat_code",
            field=models.CharField(
                blank=True,
                help_text="Such as U25: amounts then include VAT. Empty: they do not, and the bills' exact VAT has its own row.",
                max_length=10,
                validators=[
                    django.core.validators.RegexValidator(
                        '[;"\\r\\n]', "It cannot hold ; or quotes.", inverse_match=True
                    )
                ],
                verbose_name="VAT code for sales",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="vat_free_code",
            field=models.CharField(
                blank=True,
                max_length=10,
                validators=[
                    django.core.validators.RegexValidator(
                        '[;"\\r\\n]', "It cannot hold ; or quotes.", inverse_match=True
                    )
                ],
                verbose_name="VAT code for VAT-free sales",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="voucher_columns",
            field=models.CharField(
                blank=True,
                help_text="Empty: Dato;Bilag;Konto;Tekst;Beløb;Momskode. There are Debet and Kredit too.",
                max_length=100,
                validators=[tariffs.models.reporting.validate_columns],
                verbose_name="columns",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="voucher_encoding",
            field=models.CharField(
                blank=True,
                choices=[("utf-8-sig", "UTF-8 + BOM"), ("cp1252", "Windows-1252")],
                help_text="Empty: UTF-8.",
                max_length=10,
                verbose_name="character set",
            ),
        ),
        migrations.AddField(
            model_name="utility",
            name="voucher_first_no",
            field=models.PositiveIntegerField(
                blank=True,
                null=True,
                validators=[django.core.validators.MaxValueValidator(999999999)],
                verbose_name="voucher numbers start at",
            ),
        ),
        migrations.CreateModel(
            name="Filing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("filed_on", models.DateField(verbose_name="filed on")),
                (
                    "reference",
                    models.CharField(
                        blank=True, max_length=60, verbose_name="receipt or case number"
                    ),
                ),
                (
                    "version",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="filing",
                        to="tariffs.tariffversion",
                    ),
                ),
            ],
        ),
    ]
