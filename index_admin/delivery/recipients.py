"""Adding and removing those who are sent an index's announcements: an operator's work."""

from django.db import transaction
from django.db.models import QuerySet

from domain.errors import NotAllowed, NotFound, Refusal
from domain.people import Actor
from index_admin import clock
from index_admin.delivery import hosts, mail, webhooks
from index_admin.delivery.models import Delivery, Recipient
from index_admin.eventstore.log import head
from index_admin.queries.access import Access
from index_admin.queries.filters import given


def recipients_of(code: str) -> QuerySet[Recipient]:
    return Recipient.objects.filter(index=code).order_by("channel", "address")


def deliveries_of(code: str, *, status: str | None = None, address: str | None = None) -> QuerySet[Delivery]:
    """The newest first."""
    rows = given(Delivery.objects.filter(recipient__index=code), status=status, recipient__address=address)
    return rows.select_related("recipient").order_by("-announcement", "id")


def add_recipient(actor: Actor, code: str, address: str) -> Recipient:
    """A URL is a webhook, and gets a `secret` to show once. Only what is announced from now on is sent."""
    _require(actor, code)
    address, channel, secret = address.strip(), Recipient.MAIL, ""
    if "://" in address:
        hosts.allowed_target(address)
        channel, secret = Recipient.WEBHOOK, webhooks.new_secret()
    elif not mail.is_address(address):
        raise Refusal("a recipient is a bare mail address such as desk@example.com, or a webhook's https:// address")
    values = {"channel": channel, "secret": secret, "reached": head(), "added_by": actor.id, "added_at": clock.now()}
    recipient, is_new = Recipient.objects.get_or_create(index=code, address=_usual(address), defaults=values)
    if not is_new:
        raise Refusal(f"{address} is already sent the announcements of {code}")
    return recipient


def remove_recipient(actor: Actor, code: str, address: str) -> None:
    """With all that is on record of its deliveries, since an address is personal."""
    with transaction.atomic():
        _recipient(actor, code, address).delete()


def retry(actor: Actor, code: str, address: str) -> int:
    """Makes all that has failed or waits for this recipient due now. Returns how many deliveries that is."""
    unsent = _recipient(actor, code, address).deliveries.exclude(status=Delivery.SENT)
    unsent.filter(Delivery.ASKED_TO_WAIT).update(claimed_until=None)
    return unsent.update(status=Delivery.PENDING, attempts=0, first_tried_at=None, due_at=clock.now())


def _recipient(actor: Actor, code: str, address: str) -> Recipient:
    _require(actor, code)
    found = recipients_of(code).filter(address=_usual(address.strip())).first() if address.isprintable() else None
    if found is None:
        raise NotFound(f"{code} has no such recipient")
    return found


def _usual(address: str) -> str:
    return address if "://" in address else address.lower()


def _require(actor: Actor, code: str) -> None:
    (access := Access(actor)).index(code)
    if not access.holds(code, "operator"):
        raise NotAllowed(f"to change who is sent the announcements of {code} you need the role operator")
