from typing import Any

from django.core.management.base import CommandParser

from domain.errors import NotFound, Refusal, nearest
from domain.people import INSTALLATION
from index_admin.accounts import tokens
from index_admin.accounts.models import User
from index_admin.exports.sheet import Sheet
from index_admin.management import base
from index_admin.queries import actors


class Command(base.Command):
    help = "Issue, list or revoke tokens for the REST API."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("step", choices=("issue", "list", "revoke"))
        parser.add_argument("whose", nargs="?", metavar="ACCOUNT|PREFIX", help="the account, or the token to revoke")
        parser.add_argument("--name", default="command line", help="what the new token is for")
        parser.add_argument("--days", type=int, help="how long it lasts (default: until revoked)")
        parser.add_argument("--read-only", action="store_true", help="it cannot write")

    def run(self, **options: Any) -> None:
        step, whose = options["step"], options["whose"]
        if step == "list":
            self._list(whose)
            return
        from index_admin.usecases import logins

        if not whose:
            raise Refusal("name the account" if step == "issue" else "give the token's prefix, as the list shows it")
        if step == "issue":
            terms = {"days": options["days"], "read_only": options["read_only"]}
            token, secret = logins.issue_token(INSTALLATION, _account(whose), options["name"], **terms)
            self.stdout.write(secret)
            self.say(f"Token {token.prefix} is issued to {whose}. It cannot be shown again.")
        else:
            self.say(f"Token {logins.revoke_token(INSTALLATION, whose).prefix} is revoked.")

    def _list(self, account: str | None) -> None:
        found = tokens.visible_to(INSTALLATION, _account(account) if account else None)
        columns = ("prefix", "name", "status", "read_only", "created_at", "expires_at", "used_at", "may_decide")
        rows = ((token.user.username, *(getattr(token, column) for column in columns)) for token in found)
        self.show(Sheet(("account", *columns), rows))


def _account(name: str) -> User:
    if user := actors.account_named(name):
        return user
    raise NotFound(f'there is no account "{name}"{nearest(name, [each.username for each in actors.all_accounts()])}')
