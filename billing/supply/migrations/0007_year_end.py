from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("supply", "0006_parties"),
    ]

    operations = [
        migrations.AddField(
            model_name="property",
            name="bbr_address",
            field=models.CharField(
                blank=True,
                help_text="Only if the report to BBR cannot split the address. As “Søvej 4A, 2. tv”.",
                max_length=100,
                verbose_name="address in BBR",
            ),
        ),
    ]
