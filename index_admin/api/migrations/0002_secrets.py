from typing import Any

from django.db import migrations, models

from index_admin import encryption


def encrypt_answers(apps: Any, editor: Any) -> None:
    encryption.encrypt_column(apps.get_model("api", "Receipt"), "stored_body", containing='"whsec_')


class Migration(migrations.Migration):
    dependencies = [("api", "0001_initial")]

    operations = [
        migrations.AddField("token", "may_decide", models.BooleanField(db_default=False, default=False)),
        migrations.RenameField("receipt", "body", "stored_body"),
        migrations.RunPython(encrypt_answers),
    ]
