from typing import Any

from django.db import migrations, models

from index_admin import encryption


def overwrite_what_is_deleted(apps: Any, editor: Any) -> None:
    """SQLite copies a table to change a column, and may leave the old one readable in the file."""
    if editor.connection.vendor == "sqlite":
        editor.execute("PRAGMA secure_delete = ON")


def encrypt_secrets(apps: Any, editor: Any) -> None:
    encryption.encrypt_column(apps.get_model("delivery", "Recipient"), "encrypted_secret", containing="whsec_")


class Migration(migrations.Migration):
    dependencies = [("delivery", "0001_initial")]

    operations = [
        migrations.RunPython(overwrite_what_is_deleted),
        migrations.RenameField("recipient", "secret", "encrypted_secret"),
        migrations.AlterField("recipient", "encrypted_secret", models.TextField(default="")),
        migrations.RunPython(encrypt_secrets),
    ]
