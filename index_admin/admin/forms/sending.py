"""Who is sent announcements, and the hosts that webhooks may go to."""

from domain.errors import NotFound
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Table
from index_admin.admin.frame.cells import code, link, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.delivery import hosts, recipients


class AddRecipient(FormPage):
    offer = Offer("Add a recipient", ("operator",))
    tab = "files"
    intro = "They are sent what is announced from now on."
    button = "Add"

    def fields(self) -> Fields:
        allowed = ", ".join(each.origin for each in hosts.allowed_hosts()) or "none yet"
        hint = f"Webhooks go only to hosts that an administrator has allowed: {allowed}."
        return {"address": fields.wide(fields.text("Mail address, or a webhook's URL", hint, most=hosts.URL_LIMIT))}

    def record(self, data: Data) -> Done | Page:
        added = recipients.add_recipient(self.actor, self.code, data["address"])
        if not added.secret:
            return Done(f"{added.address} is added.")
        said = [code(added.secret), "Each request is signed with it. It is not shown again."]
        notice = Alert("good", "The webhook is added. Copy its secret now", said, [Button("Done", self.back())])
        return Page(self.title, [notice], tab=self.tab, has_history=False)


class RemoveRecipient(FormPage):
    offer = Offer("Remove", ("operator",))
    tab = "files"
    intro = "The record of its deliveries goes with it."
    button, tone = "Remove", "danger"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        if (found := next((each for each in recipients.recipients_of(self.code) if each.pk == number), None)) is None:
            raise NotFound(f"{self.code} has no such recipient")
        self.address, self.title = found.address, f"{self.offer.label} {found.address}"

    def fields(self) -> Fields:
        return {}

    def record(self, data: Data) -> Done:
        recipients.remove_recipient(self.actor, self.code, self.address)
        return Done(f"{self.address} is removed.")


class RetryRecipient(RemoveRecipient):
    offer = Offer("Try again to reach", ("operator",))
    intro = "Whatever has failed or waits for this recipient becomes due now."
    button, tone = "Retry", "primary"

    def record(self, data: Data) -> Done:
        return Done(f"Deliveries now due: {recipients.retry(self.actor, self.code, self.address):,}.")


class Hosts(FormPage):
    offer = Offer("Allow a host")
    tab = "hosts"
    button = "Allow"

    def context(self) -> Blocks:
        rows = [
            (
                each.origin,
                self.ctx.person(each.added_by),
                each.added_at,
                link("Remove", url("remove_host", host=each.origin)),
            )
            for each in hosts.allowed_hosts()
        ]
        return [
            Table("Webhooks may go to", ("Host", "Allowed by", "When", ">"), rows, "No host, so no webhook is sent.")
        ]

    def fields(self) -> Fields:
        return {
            "host": fields.text("Host", "A bare name, such as hooks.example.com, means HTTPS on port 443.", most=300)
        }

    def record(self, data: Data) -> Done:
        return Done(f"{hosts.allow_host(self.actor, data['host']).origin} is allowed.")


class RemoveHost(FormPage):
    offer = Offer("Remove a host")
    tab = "hosts"
    intro = "Its webhooks stay, and nothing more is sent to them."
    nothing = "No host is allowed."
    button, tone = "Remove", "danger"

    def fields(self) -> Fields:
        return {"host": fields.choice("Host", {each.origin: each.origin for each in hosts.allowed_hosts()})}

    def record(self, data: Data) -> Done:
        hosts.remove_host(self.actor, data["host"])
        return Done(f"{data['host']} is no longer allowed.")
