from django.db import migrations, models
from django.db.models.functions import Length


def count_letters(apps, editor):
    apps.get_model("ledger", "Entry").objects.update(letters=Length("title"))


class Migration(migrations.Migration):
    dependencies = [("ledger", "0001_initial")]
    operations = [
        migrations.RenameModel("Note", "Entry"),
        migrations.RenameField("Entry", "name", "title"),
        migrations.AlterField("Entry", "title", models.CharField(max_length=50, db_column="heading")),
        migrations.RemoveField("Entry", "obsolete"),
        migrations.AddField("Entry", "letters", models.IntegerField(default=0)),
        migrations.AddField("Entry", "details", models.JSONField(default=dict)),
        migrations.AddField("Entry", "key", models.UUIDField(null=True)),
        migrations.AddField("Entry", "took", models.DurationField(null=True)),
        migrations.RunPython(count_letters),
    ]
