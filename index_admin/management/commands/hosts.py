from typing import Any

from django.core.management.base import CommandParser

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base


class Command(base.Command):
    help = "List, allow or remove the hosts that webhooks may go to."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=("list", "allow", "remove"))
        parser.add_argument("host", nargs="?", help="such as hooks.example.com, or https://hooks.example.com:8443")

    def run(self, **options: Any) -> None:
        from index_admin.delivery import hosts

        action, host = options["action"], options["host"]
        if action == "list":
            self.show(Sheet(("host", "added_at"), [(each.origin, each.added_at) for each in hosts.allowed_hosts()]))
        elif not host:
            raise Refusal(f"name the host to {action}")
        elif action == "allow":
            self.say(f"Webhooks may go to {hosts.allow_host(INSTALLATION, host)}.")
        else:
            hosts.remove_host(INSTALLATION, host)
