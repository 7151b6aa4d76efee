from typing import Any

from django.contrib.auth.management.commands import changepassword

from index_admin.management.first_use import prepare_or_stop


class Command(changepassword.Command):
    help = "Set a login's password."
    requires_migrations_checks = False
    requires_system_checks: Any = []

    def handle(self, *args: Any, **options: Any) -> Any:
        from index_admin.usecases.logins import recording_command

        prepare_or_stop()
        with recording_command():
            return super().handle(*args, **options)
