from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="reading",
            name="volume_read_at",
            field=models.DateTimeField(
                editable=False, null=True, verbose_name="time of the volume"
            ),
        ),
    ]
