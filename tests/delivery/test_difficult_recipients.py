"""Recipients that hang, ask for a wait, or refuse one message."""

import threading
from datetime import timedelta
from email.utils import format_datetime
from xml.etree import ElementTree

import pytest
from django.db import connection

from index_admin import clock
from index_admin.delivery import hosts, mail, outbox, recipients, webhooks
from index_admin.delivery.models import Delivery
from tests.delivery.test_outbox import deliver_after
from tests.promises.runs import eventually


def asking(status, retry_after):
    def answer(handler):
        handler.send_response(status)
        handler.send_header("Retry-After", retry_after)
        handler.end_headers()

    return answer


def test_webhooks_that_hang_hold_up_no_other_even_for_later_news(any_store, office, announce, stranger, request):
    def deliver():
        outbox.deliver_due()
        connection.close()

    # They hang until the test lets go, so no speed is being measured.
    request.getfixturevalue("monkeypatch").setattr(webhooks, "SECONDS", 600)
    released = threading.Event()
    stranger.answers = [lambda handler: released.wait()] * 40
    hosts.allow_host(office.administrator, stranger.origin)
    for number in range(40):
        recipients.add_recipient(office.operator, "TEST", f"{stranger.origin}/{number}")
    healthy, titles = request.getfixturevalue("endpoint"), [announce()]
    (round_ := threading.Thread(target=deliver)).start()
    try:
        eventually(lambda: healthy.titles == titles, "the healthy endpoint has the first", 60)
        titles.append(announce())
        eventually(lambda: healthy.titles == titles and len(stranger.received) >= 16, "it has the second", 60)
        assert len(stranger.received) == 16
    finally:
        released.set()
        round_.join()


@pytest.mark.parametrize("dated", [False, True])
def test_retry_after_is_kept_to_even_when_there_is_news(announce, endpoint, dated):
    first = announce()
    endpoint.answers = [asking(429, format_datetime(clock.now() + timedelta(hours=1), True) if dated else "3600")]
    assert "asked for a wait of 3,600 seconds" in outbox.deliver_due().errors[0]
    second = announce()
    assert [deliver_after(seconds=seconds).sent for seconds in (0, 3599, 3600)] == [0, 0, 2]
    assert endpoint.titles == [first, first, second]


def test_a_wait_is_a_day_at_most_and_nonsense_or_an_operator_ends_it(office, announce, endpoint):
    announce()
    for asked, seconds in (("9" * 5000, 86_400), ("soon", 30), ("-5", 30), ("1", 30), ("Mon, 1 Jan 2001 0:0 GMT", 30)):
        endpoint.answers = [asking(503, asked)]
        assert outbox.deliver_due().postponed == 1
        assert Delivery.objects.get().due_at - clock.now() == timedelta(seconds=seconds)
        recipients.retry(office.operator, "TEST", endpoint.url)
    assert outbox.deliver_due().sent == 1


def test_a_message_that_is_refused_for_good_blocks_no_later_one(office, announce, mail_server, endpoint):
    recipients.add_recipient(office.operator, "TEST", "desk@example.com")
    mail_server.verdicts, endpoint.answers = ["554 5.7.1 looks like spam", "451 try later"], [413]
    first, second = announce(), announce()
    done = outbox.deliver_due()
    assert (done.failed, done.postponed, done.sent) == (2, 1, 1)
    assert deliver_after(seconds=30).sent == 1
    assert [each["Subject"] for _, each in mail_server.received] == [
        f"[TEST] {each}" for each in (first, second, second)
    ]
    assert endpoint.titles == [first, second]


def test_a_mail_server_that_drips_is_hung_up_on(office, announce, mail_server, monkeypatch):
    monkeypatch.setattr(mail, "TOTAL_SECONDS", 0.3)
    mail_server.drips = True
    recipients.add_recipient(office.operator, "TEST", "desk@example.com")
    announce()
    assert "did not finish within 0.3 seconds" in outbox.deliver_due().errors[0]


def test_the_age_of_what_is_undelivered_counts_from_the_announcement(announce, endpoint):
    endpoint.answers = [500]
    announce()
    with clock.set_to(clock.now() + timedelta(minutes=20)):
        assert outbox.status().oldest_seconds == 1200
        outbox.deliver_due()
        assert (outbox.status().oldest_seconds, outbox.status("OTHER").oldest_seconds) == (1200, 0)
    deliver_after(minutes=21)
    assert outbox.status() == outbox.Status(0, 0, "", 0)


def test_each_filtered_feed_has_an_id_and_address_of_its_own(store, client):
    def identity(query):
        feed = ElementTree.fromstring(client.get(f"/announcements/feed.xml{query}").content)
        return feed.find("{*}id").text, feed.find("{*}link[@rel='self']").get("href")

    site = "http://testserver/announcements/"
    for query in ("", "?index=TEST", "?index=OTHER"):
        assert identity(query) == (site + query, f"{site}feed.xml{query}")
    assert identity("?index=TEST&utm=1") == identity("?index=TEST")
