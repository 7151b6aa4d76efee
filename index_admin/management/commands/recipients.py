from operator import attrgetter
from typing import Any

from django.core.management.base import CommandParser

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base
from index_admin.queries.knowledge import index_row


class Command(base.Command):
    help = "List, add or remove those who are sent an index's announcements, or see what they were sent."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=("list", "add", "remove", "retry", "deliveries"))
        parser.add_argument("code")
        parser.add_argument("address", nargs="?", help="a mail address, or a webhook's URL")

    def run(self, **options: Any) -> None:
        from index_admin.delivery import outbox, recipients

        action, code, address = options["action"], index_row(options["code"]).code, options["address"]
        if action == "list":
            columns: tuple[str, ...] = ("channel", "address", "added_at")
            self.show(Sheet(columns, map(attrgetter(*columns), recipients.recipients_of(code))))
        elif action == "deliveries":
            columns = ("announcement", "key", "status", "attempts", "due_at", "sent_at", "error")
            rows = recipients.deliveries_of(code, address=address or None)
            self.show(Sheet(("address", *columns), map(attrgetter("recipient.address", *columns), rows)))
        elif not address:
            raise Refusal(f"name the mail address or webhook to {action}")
        elif action == "remove":
            recipients.remove_recipient(INSTALLATION, code, address)
        elif action == "retry":
            self.say(f"Due now: {recipients.retry(INSTALLATION, code, address):,}.")
        elif secret := recipients.add_recipient(INSTALLATION, code, address).secret:
            self.say("Give the endpoint's owner this signing secret. It is not shown again.")
            self.stdout.write(secret)
        if problem := outbox.status(code).problem:
            self.say(f"warning: {problem}")
