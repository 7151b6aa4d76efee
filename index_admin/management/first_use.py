from django.core.management import CommandError
from django.db import OperationalError

from index_admin import database


def prepare_or_stop() -> None:
    """For Django's own commands, which take it that somebody has run `migrate`."""
    try:
        database.prepare()
    except OperationalError as error:
        raise CommandError(f"the database cannot be used: {str(error).strip()}") from None
