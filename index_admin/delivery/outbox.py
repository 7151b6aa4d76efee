"""Sending announcements: at least once, and to each recipient in the order in which they were made."""

import logging
import secrets
import time
from collections import Counter, defaultdict, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from threading import Thread

from django.db import transaction
from django.db.models import Count, Exists, Min, OuterRef, QuerySet, Subquery

from index_admin import clock, database
from index_admin.delivery import hosts, mail
from index_admin.delivery.attempts import Attempt
from index_admin.delivery.errors import NotSetUp
from index_admin.delivery.models import Delivery, Recipient
from index_admin.projections.models import AnnouncementRow

_log = logging.getLogger(__name__)
# Attempts under way at once. A host that hangs can take only its own share.
_AT_ONCE, _AT_ONE_HOST, _AT_THE_MAIL_SERVER = 200, 16, 4
_LOOK_AGAIN_SECONDS = 1


@dataclass
class Round:
    """`postponed` are tried again later; `failed` are given up."""

    sent: int = 0
    postponed: int = 0
    failed: int = 0
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Status:
    """`problem` is set while there are mail recipients and no usable mail settings.

    `oldest_seconds` is the age of the oldest announcement that is still on its way to somebody.
    """

    pending: int
    failed: int
    problem: str
    oldest_seconds: int = 0


def deliver_due(seconds: float = 120) -> Round:
    """Safe to run in several workers at once. It starts no attempt after `seconds`; the next round goes on."""
    sender, deadline = _Sender(), time.monotonic() + seconds
    while True:
        if time.monotonic() < deadline:
            sender.start_what_is_due()
        if not sender.under_way:
            return sender.done
        sender.record_what_has_ended()


def status(code: str | None = None) -> Status:
    recipients = Recipient.objects.all() if code is None else Recipient.objects.filter(index=code)
    unsent = Delivery.objects.filter(status__in=(Delivery.PENDING, Delivery.FAILED), recipient__in=recipients)
    counts = dict(unsent.values_list("status").annotate(Count("id")))
    problem = mail.problem() if recipients.filter(channel=Recipient.MAIL).exists() else ""
    # Those that have not reached the outbox count too, or a stopped worker would look like a clean slate.
    first_unqueued = Subquery(_unqueued().order_by("position").values("position")[:1])
    positions = (
        unsent.filter(status=Delivery.PENDING).aggregate(first=Min("announcement"))["first"],
        recipients.aggregate(first=Min(first_unqueued))["first"],
    )
    made = AnnouncementRow.objects.filter(position__in=positions).aggregate(first=Min("made_at"))["first"]
    age = max(0, int((clock.now() - made).total_seconds())) if made else 0
    return Status(counts.get(Delivery.PENDING, 0), counts.get(Delivery.FAILED, 0), problem, age)


class _Sender:
    """Sends to many recipients side by side, and to each of them one announcement at a time."""

    def __init__(self) -> None:
        self.done = Round()
        self.under_way: dict[Future[None], tuple[Attempt, str]] = {}
        self._waiting: dict[str, deque[int]] = defaultdict(deque)
        self._not_set_up: set[int] = set()
        self._look_at = 0.0

    def start_what_is_due(self) -> None:
        # While one endpoint hangs, what is announced meanwhile still goes to the others.
        if time.monotonic() >= self._look_at:
            self._look()
        busy = Counter(server for _, server in self.under_way.values())
        for server, recipients in self._waiting.items():
            most = _AT_THE_MAIL_SERVER if server == Recipient.MAIL else _AT_ONE_HOST
            while recipients and busy[server] < most and len(self.under_way) < _AT_ONCE:
                if attempt := Attempt.claim(recipients.popleft()):
                    self.under_way[_in_a_thread(attempt)] = attempt, server
                    busy[server] += 1

    def record_what_has_ended(self) -> None:
        for future in wait(self.under_way, _LOOK_AGAIN_SECONDS, FIRST_COMPLETED).done:
            attempt, server = self.under_way.pop(future)
            future.result()
            outcome = attempt.record()
            if isinstance(attempt.error, NotSetUp):
                self._not_set_up.add(attempt.delivery.recipient_id)
                continue
            if attempt.error:
                self.done.errors.append(f"{attempt}: {attempt.error}")
                _log.warning("%s", self.done.errors[-1])
            self.done.sent += outcome == Delivery.SENT
            self.done.failed += outcome == Delivery.FAILED
            self.done.postponed += outcome == Delivery.PENDING
            if outcome != Delivery.PENDING:
                self._waiting[server].append(attempt.delivery.recipient_id)

    def _look(self) -> None:
        _fill()
        self._waiting.clear()
        due = Delivery.objects.filter(status=Delivery.PENDING, due_at__lte=clock.now())
        # Those with a clean record go first, so that endpoints that time out cannot use up the round.
        rows = due.order_by("attempts", "due_at").values_list("recipient", "recipient__channel", "recipient__address")
        for recipient, channel, address in dict.fromkeys(rows):
            if recipient not in self._not_set_up:
                self._waiting[channel if channel == Recipient.MAIL else hosts.target_of(address).origin].append(
                    recipient
                )
        self._look_at = time.monotonic() + _LOOK_AGAIN_SECONDS


def _in_a_thread(attempt: Attempt) -> Future[None]:
    """A daemon, unlike an executor's: an endpoint that hangs must not keep the process from stopping."""
    future: Future[None] = Future()

    def send() -> None:
        try:
            attempt.send()
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(None)

    Thread(target=send, name="delivery", daemon=True).start()
    return future


def _unqueued() -> QuerySet[AnnouncementRow]:
    """For a query on recipients: the announcements that are not yet in the outbox for each."""
    return AnnouncementRow.objects.filter(routine=False, index=OuterRef("index"), position__gt=OuterRef("reached"))


def _fill() -> None:
    """Positions become visible in order, so each recipient's own position misses nothing."""
    news = AnnouncementRow.objects.filter(routine=False)
    behind = Recipient.objects.filter(Exists(_unqueued()))
    if not behind.exists():
        return
    with transaction.atomic():
        database.lock("outbox")
        now = clock.now()
        for recipient in behind.select_for_update():
            own = news.filter(index=recipient.index, position__gt=recipient.reached).order_by("position")
            positions = list(own.values_list("position", flat=True))
            # News is a reason to try again now, since it has to wait behind whatever is being retried.
            recipient.deliveries.filter(status=Delivery.PENDING).exclude(Delivery.ASKED_TO_WAIT).update(due_at=now)
            Delivery.objects.bulk_create(
                Delivery(recipient=recipient, announcement=position, key=f"msg_{secrets.token_hex(16)}", due_at=now)
                for position in positions
            )
            Recipient.objects.filter(id=recipient.id).update(reached=max(positions, default=recipient.reached))
