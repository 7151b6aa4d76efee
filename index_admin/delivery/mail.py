"""One announcement to one mail address."""

import re
import smtplib
import ssl
from contextlib import closing, suppress
from email.header import Header
from email.mime.text import MIMEText
from email.utils import format_datetime
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from django.conf import settings

from index_admin.delivery.deadline import hanging_up_after
from index_admin.delivery.errors import NotSetUp, Rejected, Undelivered
from index_admin.delivery.models import Delivery
from index_admin.projections.models import AnnouncementRow

# For one step, and for the whole conversation.
SECONDS, TOTAL_SECONDS = 30, 60.0
_TOO_LARGE = 552
_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
_ADDRESS = re.compile(r"[\w+'-]+(\.[\w+'-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", re.ASCII)
_ADDRESS_LIMIT = 254
_SUBJECT_LIMIT = 200


class _Server(NamedTuple):
    scheme: str
    host: str
    port: int
    user: str
    password: str


def is_address(text: str) -> bool:
    return len(text) <= _ADDRESS_LIMIT and bool(_ADDRESS.fullmatch(text))


def problem() -> str:
    """Why no mail can be sent, or nothing."""
    try:
        _server()
    except NotSetUp as error:
        return str(error)
    return ""


def send(delivery: Delivery, announcement: AnnouncementRow) -> None:
    server, address = _server(), delivery.recipient.address
    with closing(_session(server)) as session, hanging_up_after(TOTAL_SECONDS, lambda: session.sock) as late:
        try:
            _converse(session, server, _message(delivery, announcement), address)
        except (OSError, UnicodeError) as error:
            if late.is_set():
                raise Undelivered(f"the mail server did not finish within {TOTAL_SECONDS:g} seconds") from None
            raise _failure(error, address) from None


def _converse(session: smtplib.SMTP, server: _Server, message: MIMEText, address: str) -> None:
    status, greeting = session.connect(server.host, server.port)
    if status != 220:
        raise smtplib.SMTPConnectError(status, greeting)
    if server.scheme == "smtp+tls":
        session.starttls(context=ssl.create_default_context())
    if server.user:
        session.login(server.user, server.password)
    session.send_message(message, settings.EMAIL_FROM, [address])
    # The server has taken it, so a failed goodbye must not have it sent again.
    with suppress(OSError):
        session.quit()


def _failure(error: Exception, address: str) -> Undelivered:
    """A 5xx about this mailbox or message is final. One about our login or sender can be mended, so the mail waits."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        status, words = error.recipients[address]
        return (Rejected if status >= 500 else Undelivered)(_said(status, words))
    if isinstance(error, smtplib.SMTPResponseException):
        status = error.smtp_code
        final = status == _TOO_LARGE or (status >= 500 and isinstance(error, smtplib.SMTPDataError))
        return (Rejected if final else Undelivered)(_said(status, error.smtp_error))
    return Undelivered(f"the mail server cannot be used: {_one_line(str(error))}")


def _server() -> _Server:
    if not settings.EMAIL_URL:
        raise NotSetUp("no mail server is set, so mail waits: set EMAIL_URL and EMAIL_FROM")
    try:
        url = urlsplit(settings.EMAIL_URL)
        port, user, password = url.port or _PORTS[url.scheme], unquote(url.username or ""), unquote(url.password or "")
    except (ValueError, KeyError):
        url = None
    if url is None or url.scheme not in _PORTS or not url.hostname or url.query:
        raise NotSetUp("mail waits, since EMAIL_URL is not like smtp+tls://USER:PASSWORD@HOST:587 (or smtps, or smtp)")
    if user and url.scheme == "smtp":
        raise NotSetUp("mail waits, since EMAIL_URL would send its password in the clear: use smtp+tls or smtps")
    if not is_address(settings.EMAIL_FROM):
        raise NotSetUp("mail waits, since EMAIL_FROM is not a bare address such as indices@example.com")
    return _Server(url.scheme, url.hostname, port, user, password)


def _session(server: _Server) -> smtplib.SMTP:
    """Not yet connected, so that the greeting too comes under the deadline."""
    # Left to itself, smtplib looks up this machine's name, which can take seconds.
    own = settings.EMAIL_FROM.partition("@")[2]
    session = (
        smtplib.SMTP_SSL(local_hostname=own, timeout=SECONDS, context=ssl.create_default_context())
        if server.scheme == "smtps"
        else smtplib.SMTP(local_hostname=own, timeout=SECONDS)
    )
    # The name that the certificate must bear. smtplib notes it only when it connects as it is made.
    session._host = server.host  # type: ignore[attr-defined]
    return session


def _message(delivery: Delivery, announcement: AnnouncementRow) -> MIMEText:
    made = f"Announcement {announcement.number} of {announcement.index}, {announcement.made_at:%Y-%m-%d %H:%M} UTC"
    message = MIMEText(f"{announcement.title}\n\n{announcement.text}\n\n-- \n{made}\n", "plain", "utf-8")
    subject = _one_line(f"[{announcement.index}] {announcement.title}")
    # A title that looks like an encoded word has to be encoded itself, or a mail reader would decode it.
    is_plain = subject.isascii() and "=?" not in subject
    message["Subject"] = subject if is_plain else Header(subject, "utf-8", header_name="Subject").encode()
    message["From"], message["To"] = settings.EMAIL_FROM, delivery.recipient.address
    message["Date"] = format_datetime(announcement.made_at)
    message["Message-ID"] = f"<{delivery.key}@{settings.EMAIL_FROM.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    return message


def _said(status: int, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return f"the mail server answered {status} {_one_line(text)}"


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:_SUBJECT_LIMIT]).split())
