from typing import Any

from django.core.management.base import CommandParser

from domain.errors import NotFound
from domain.people import INSTALLATION, ROLES
from index_admin.management import base
from index_admin.queries.actors import account_named


class Command(base.Command):
    help = "Give an account a role on an index, or take it away."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code")
        parser.add_argument("account")
        parser.add_argument("role", choices=ROLES)
        parser.add_argument("--revoke", action="store_true")
        parser.add_argument("--reason", default="", help="why, for the audit trail")

    def run(self, **options: Any) -> None:
        from index_admin.usecases.registers import set_role

        code, name, role = options["code"], options["account"], options["role"]
        if (user := account_named(name)) is None:
            raise NotFound(f'there is no account "{name}"; an administrator adds one in the admin')
        set_role(INSTALLATION, code, user.actor.id, role, not options["revoke"], options["reason"])
        self.say(f"{name} {'does not hold' if options['revoke'] else 'holds'} the role {role} on {code}.")
