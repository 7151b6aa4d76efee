from typing import Any

from django.core.management.base import CommandParser

from domain.accounts import AccountChanged
from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base


class Command(base.Command):
    help = "List a login's changes, or confirm or reset its second factor."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("step", choices=("changes", "confirm", "reset"))
        parser.add_argument("account")
        parser.add_argument("--code", default="", help="to confirm: the code that its owner sees under My account")
        parser.add_argument("--reason", default="", help="why, for the audit trail")

    def run(self, **options: Any) -> None:
        from index_admin.queries import accounts

        user = accounts.named(options["account"])
        if options["step"] == "changes":
            events = accounts.changes(user.actor.id)
            names = accounts.names()
            rows = (
                (each.position, each.recorded_at, each.fact.change, each.fact.detail, *people, each.reason)
                for each in events
                if isinstance(each.fact, AccountChanged)
                for people in [(names.get(each.actor, each.actor), names.get(each.fact.seconded_by or ""))]
            )
            self.show(Sheet(("position", "recorded_at", "change", "detail", "by", "seconded_by", "reason"), rows))
            return
        from index_admin.usecases import dual_control

        if options["step"] == "confirm":
            dual_control.confirm_second_factor(INSTALLATION, user, options["code"], options["reason"])
            self.say(f"The second factor of {user.username} is confirmed.")
        else:
            dual_control.reset_second_factor(INSTALLATION, user, options["reason"])
            self.say(f"The second factor of {user.username} is removed, and their sessions have ended.")
