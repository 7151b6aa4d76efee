"""One attempt at one delivery: claiming it, sending it, and recording how that went."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Q

from domain.errors import Refusal
from index_admin import clock
from index_admin.delivery import hosts, mail, webhooks
from index_admin.delivery.errors import NotSetUp, Rejected, Undelivered
from index_admin.delivery.models import Delivery, Recipient
from index_admin.projections.models import AnnouncementRow

_log = logging.getLogger(__name__)
# After the first failure, the second, and so on. The last repeats.
PAUSES = tuple(timedelta(minutes=minutes) for minutes in (0.5, 5, 30, 120, 300, 600))
PATIENCE = timedelta(days=3)
# Far longer than one attempt takes. It runs out only if the worker has died.
_CLAIM = timedelta(minutes=10)


@dataclass
class Attempt:
    delivery: Delivery
    announcement: AnnouncementRow
    started: datetime
    error: Undelivered | None = None

    @classmethod
    def claim(cls, recipient: int) -> "Attempt | None":
        """The recipient's oldest, if it is due and no other worker has it. Of several that try, one updates the row."""
        now = clock.now()
        pending = Delivery.objects.filter(recipient=recipient, status=Delivery.PENDING)
        oldest = pending.select_related("recipient").order_by("announcement").first()
        free = pending.filter(Q(claimed_until=None) | Q(claimed_until__lte=now), due_at__lte=now)
        if oldest is None or not free.filter(id=oldest.id, attempts=oldest.attempts).update(claimed_until=now + _CLAIM):
            return None
        attempt = cls(oldest, AnnouncementRow.objects.get(position=oldest.announcement), now)
        if oldest.recipient.channel == Recipient.WEBHOOK:
            try:
                hosts.allowed_target(oldest.recipient.address)
            except Refusal as refusal:
                attempt.error = Rejected(str(refusal))
        return attempt

    def send(self) -> None:
        """Runs in a thread of its own, so it leaves the database alone."""
        if self.error:
            return
        try:
            if self.delivery.recipient.channel == Recipient.MAIL:
                mail.send(self.delivery, self.announcement)
            else:
                webhooks.send(self.delivery, self.announcement, self.started)
        except Undelivered as error:
            self.error = error
        except Exception as error:
            _log.exception("%s could not be sent", self.delivery.key)
            self.error = Undelivered(f"sending failed ({type(error).__name__}); the server's log has the details")

    def record(self) -> str | None:
        """Returns the delivery's status, or None if nothing was tried or the delivery has gone meanwhile."""
        delivery, error, now = self.delivery, self.error, self.started
        row = Delivery.objects.filter(id=delivery.id, status=Delivery.PENDING)
        if isinstance(error, NotSetUp):
            row.update(claimed_until=None, error=str(error))
            if delivery.error != str(error):
                _log.warning("%s", error)
            return None
        first = delivery.first_tried_at or now
        changes: dict[str, object] = {"claimed_until": None, "error": str(error or "")}
        if error is None:
            status, changes["sent_at"] = Delivery.SENT, now
        elif isinstance(error, Rejected) or (delivery.attempts >= len(PAUSES) and now - first >= PATIENCE):
            status = Delivery.FAILED
        else:
            status, due = Delivery.PENDING, now + PAUSES[min(delivery.attempts, len(PAUSES) - 1)]
            changes["due_at"] = due
            if error.retry_after:
                changes["due_at"] = changes["claimed_until"] = max(due, clock.now() + error.retry_after)
        return (
            status
            if row.update(status=status, attempts=delivery.attempts + 1, first_tried_at=first, **changes)
            else None
        )

    def __str__(self) -> str:
        # A webhook's address may hold a token, and a mail address is personal.
        return f"announcement {self.announcement.number} of {self.delivery.recipient.index}, {self.delivery.key}"
