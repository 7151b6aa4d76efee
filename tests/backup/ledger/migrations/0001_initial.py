from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]
    operations = [
        migrations.CreateModel(
            "Note",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("owner", models.ForeignKey("accounts.User", models.CASCADE)),
                ("name", models.CharField(max_length=50)),
                ("obsolete", models.BooleanField()),
            ],
        )
    ]
