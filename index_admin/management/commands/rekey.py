from typing import Any

from domain.errors import Refusal
from index_admin import encryption
from index_admin.backup import stored_secrets
from index_admin.management import base


class Command(base.Command):
    help = "Encrypt every stored secret with the key in use. Give the former key in INDEX_ADMIN_OLD_ENCRYPTION_KEY."

    def run(self, **options: Any) -> None:
        changed, faults = stored_secrets.rekey()
        self.say(f"Secrets moved to the key with the id {encryption.current_key_id()}: {changed:,}.")
        if faults:
            raise Refusal(*faults)
