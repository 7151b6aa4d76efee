"""Mail, and what happens while there is no server for it."""

import base64
from datetime import timedelta

import pytest
from django.test import override_settings

from domain.errors import Refusal
from index_admin import clock
from index_admin.delivery import outbox, recipients
from index_admin.projections.models import AnnouncementRow
from tests.delivery.servers import MailServer, running
from tests.support.commands import run

DESK = "desk@example.com"


@pytest.fixture
def title(office, announce):
    """Of an announcement that is due to one mail address."""
    recipients.add_recipient(office.operator, "TEST", DESK)
    return announce()


def test_each_recipient_gets_a_mail_of_their_own(office, announce, mail_server):
    for address in (DESK, "fund@example.org"):
        recipients.add_recipient(office.operator, "TEST", address)
    title = announce()
    assert outbox.deliver_due().sent == 2
    assert sorted((to, str(mail["To"])) for to, mail in mail_server.received) == [
        ([DESK], DESK),
        (["fund@example.org"], "fund@example.org"),
    ]
    mail = mail_server.received[0][1]
    assert (mail["Subject"], mail["From"]) == (f"[TEST] {title}", "indices@example.com")
    assert "In force from 2025-02-01." in mail.get_content()


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("A\r\nBcc: other@example.org\u2028B", "A Bcc: other@example.org B"),
        ("=?utf-8?q?=0D=0ABcc:_other@example.org?=",) * 2,
        ("טבע: <b>הנפקת זכויות</b> " * 4 + "!",) * 2,
    ],
)
def test_a_title_stays_text_in_the_subject(title, mail_server, written, shown):
    AnnouncementRow.objects.filter(title=title).update(title=written)
    outbox.deliver_due()
    ((to, mail),) = mail_server.received
    assert (to, mail["Bcc"], mail["Subject"], mail.get_content_type()) == (
        [DESK],
        None,
        f"[TEST] {shown}",
        "text/plain",
    )


def test_an_address_is_one_bare_address(office):
    office.launch()
    for address in (f"{DESK}\nBcc: a@example.org", f"{DESK}, a@example.org", f"Desk <{DESK}>", "desk", ""):
        with pytest.raises(Refusal, match="bare mail address"):
            recipients.add_recipient(office.operator, "TEST", address)


def test_without_a_mail_server_mail_waits_and_that_is_said(title, request):
    refused = run("deliver")
    assert refused.status == 1
    assert "no mail server is set" in refused.err
    for url in ("mail.example.com", "smtp://user:hunter2@mail.example.com", "smtp://mail.example.com:port"):
        with override_settings(EMAIL_URL=url):
            assert "mail waits, since EMAIL_URL" in outbox.status().problem
            assert "hunter2" not in outbox.status().problem

    with clock.set_to(clock.now() + timedelta(days=30)):
        outbox.deliver_due()
        server = request.getfixturevalue("mail_server")
        outbox.deliver_due()
    assert [mail["Subject"] for _, mail in server.received] == [f"[TEST] {title}"]


def test_a_busy_mail_server_is_tried_again_and_an_unknown_mailbox_is_not(title, mail_server):
    mail_server.answers = ["451 try later", "550 no such mailbox"]
    assert outbox.deliver_due().postponed == 1
    with clock.set_to(clock.now() + timedelta(minutes=1)):
        assert "550 no such mailbox" in outbox.deliver_due().errors[0]
    assert outbox.status() == outbox.Status(0, 1, "")


def test_a_password_is_sent_only_to_a_server_that_is_trusted(office, title, certificate, monkeypatch):
    with running(MailServer(certificate[0])) as server:
        with override_settings(EMAIL_URL=f"smtp+tls://user:p%40ss@127.0.0.1:{server.port}"):
            assert (outbox.deliver_due().postponed, server.logins) == (1, [])
            monkeypatch.setenv("SSL_CERT_FILE", certificate[1])
            recipients.retry(office.operator, "TEST", DESK)
            assert outbox.deliver_due().sent == 1
        assert [base64.b64decode(login) for login in server.logins] == [b"\0user\0p@ss"]
