"""One announcement to one webhook, signed as the Standard Webhooks specification sets out."""

import base64
import hmac
import http.client
import json
import secrets
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from threading import Event

from domain.errors import Refusal
from index_admin.delivery.deadline import hanging_up_after
from index_admin.delivery.errors import NotSetUp, Rejected, Undelivered
from index_admin.delivery.hosts import Target, target_of
from index_admin.delivery.models import Delivery
from index_admin.projections.models import AnnouncementRow

SECONDS = 15.0
LONGEST_WAIT = timedelta(days=1)
_PREFIX = "whsec_"


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signature(secret: str, key: str, timestamp: int, body: bytes) -> str:
    signed = f"{key}.{timestamp}.".encode() + body
    digest = hmac.digest(base64.b64decode(secret.removeprefix(_PREFIX)), signed, "sha256")
    return "v1," + base64.b64encode(digest).decode()


def send(delivery: Delivery, announcement: AnnouncementRow, now: datetime) -> None:
    """The caller has checked that the host is allowed."""
    try:
        secret = delivery.recipient.secret
    except Refusal as refusal:
        raise NotSetUp(f"its secret cannot be read: {refusal}") from None
    body, timestamp = _body(announcement), int(now.timestamp())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "index-admin",
        "webhook-id": delivery.key,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(secret, delivery.key, timestamp, body),
    }
    status, retry_after = _post(target_of(delivery.recipient.address), body, headers)
    if status == http.client.GONE:
        raise Rejected("it answered 410: the endpoint is gone")
    if status == http.client.REQUEST_ENTITY_TOO_LARGE and not retry_after:
        raise Rejected("it answered 413: this announcement is too large for it")
    if not 200 <= status < 300:
        cause = f"it answered {status}" + ", and redirects are not followed" * (300 <= status < 400)
        if wait := _wait_asked(retry_after, now):
            cause += f", and asked for a wait of {wait.total_seconds():,.0f} seconds"
        raise Undelivered(cause, wait)


def _wait_asked(retry_after: str, now: datetime) -> timedelta | None:
    """`Retry-After` is a number of seconds or a date. One that is neither, or is past, asks for nothing."""
    try:
        if retry_after.isascii() and retry_after.isdigit():
            seconds = float(retry_after)
        else:
            moment = parsedate_to_datetime(retry_after)
            seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - now).total_seconds()
    except (ValueError, OverflowError):
        return None
    return timedelta(seconds=min(seconds, LONGEST_WAIT.total_seconds())) if seconds > 0 else None


def _body(announcement: AnnouncementRow) -> bytes:
    data = {name: getattr(announcement, name) for name in ("index", "number", "kind", "title", "text", "position")}
    data["takes_effect"] = announcement.takes_effect and announcement.takes_effect.isoformat()
    payload = {"type": f"announcement.{announcement.kind}", "timestamp": announcement.made_at.isoformat(), "data": data}
    return json.dumps(payload, separators=(",", ":")).encode()


def _post(target: Target, body: bytes, headers: dict[str, str]) -> tuple[int, str]:
    """Returns the status and `Retry-After`. `http.client` bounds the headers and uses no proxy. No body is read."""
    kind = http.client.HTTPSConnection if target.scheme == "https" else http.client.HTTPConnection
    connection = kind(target.host.strip("[]"), target.port, timeout=SECONDS)
    late = Event()
    try:
        connection.connect()
        line = connection.sock
        with hanging_up_after(SECONDS, lambda: line) as late:
            connection.request("POST", target.path, body, headers)
            with connection.getresponse() as answer:
                if late.is_set():
                    raise TimeoutError
                return answer.status, answer.headers.get("Retry-After", "").strip()
    except (OSError, UnicodeError, http.client.HTTPException) as error:
        if late.is_set() or isinstance(error, TimeoutError):
            raise Undelivered(f"it did not answer within {SECONDS:g} seconds") from None
        if isinstance(error, OSError):
            raise Undelivered(f"it cannot be reached: {error.strerror or type(error).__name__}") from None
        # What a stranger's server sent is not repeated to the operator.
        raise Undelivered(f"its answer is not usable HTTP ({type(error).__name__})") from None
    finally:
        connection.close()
