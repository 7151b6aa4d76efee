from typing import Any

from django.core.management.base import CommandParser

from domain.errors import NotFound, Refusal
from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base


class Command(base.Command):
    help = "List the shared data sets with their stewards, or appoint or remove a steward."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=("list", "appoint", "remove"))
        parser.add_argument("set", nargs="?", help="as in [data], such as market or index/TECH")
        parser.add_argument("account", nargs="?")
        parser.add_argument(
            "--kind", action="append", default=[], help="such as prices; repeat it for more (default: every kind)"
        )
        parser.add_argument("--reason", default="", help="why, for the audit trail")

    def run(self, **options: Any) -> None:
        from index_admin.queries.actors import account_named
        from index_admin.queries.stewards import shared_sets
        from index_admin.usecases.stewards import set_steward

        action, name, account = options["action"], options["set"], options["account"]
        if action == "list":
            rows = [
                (each.kind, each.name, " ".join(each.stewards), " ".join(each.indices))
                for each in shared_sets(INSTALLATION)
                if name in (None, each.name) and each.kind in (options["kind"] or [each.kind])
            ]
            return self.show(Sheet(("kind", "set", "stewards", "indices"), rows))
        if not account:
            raise Refusal(f"name the set and the account: stewards {action} SET ACCOUNT")
        if (user := account_named(account)) is None:
            raise NotFound(f'there is no account "{account}"; an administrator adds one in the admin')
        granted = action == "appoint"
        streams = set_steward(INSTALLATION, name, user.actor.id, options["kind"], granted, options["reason"])
        kinds = ", ".join(stream.partition(":")[0] for stream in streams)
        return self.say(f"{account} is {'a' if granted else 'no'} steward of {name}: {kinds}.")
