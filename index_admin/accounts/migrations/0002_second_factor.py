from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [
        migrations.AddField("user", "confirmed_at", models.DateTimeField(editable=False, null=True)),
        migrations.AddField("user", "session_epoch", models.IntegerField(db_default=0, default=0, editable=False)),
        migrations.AddField("user", "known_to", models.TextField(db_default="", default="", editable=False)),
    ]
