"""Who is sent what, how often, and in which order."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection

from domain.errors import NotAllowed, NotFound, Refusal
from index_admin import clock
from index_admin.delivery import outbox, recipients, webhooks
from index_admin.delivery.models import Delivery
from index_admin.usecases import daily_run
from tests.support.commands import run, succeed


def deliver_after(**time):
    with clock.set_to(clock.now() + timedelta(**time)):
        return outbox.deliver_due()


def test_a_new_recipient_gets_no_backlog_and_a_rebuild_sends_nothing(announce, endpoint):
    assert outbox.deliver_due().sent == 0
    title = announce()
    outbox.deliver_due()
    succeed("rebuild")
    deliver_after(days=1)
    assert endpoint.titles == [title]


def test_only_the_recipients_own_index_is_sent_and_only_once_announced(office, endpoint):
    office.approve(office.enter("AAA", "rights", "2025-02-03", new=1, held=4, amount=10).proposal)
    office.launch("OTHER")
    outbox.deliver_due()
    assert endpoint.received == []


def test_a_routine_dividend_goes_in_the_weekly_digest_only(office, endpoint):
    office.put_through(office.enter("AAA", "dividend", "2025-01-10", amount="0.5").proposal)
    assert outbox.deliver_due().sent == 0
    daily_run.run("TEST")
    outbox.deliver_due()
    ((_, body),) = endpoint.received
    assert b'"announcement.digest"' in body
    assert b"AAA: dividend, 0.5 USD" in body


def test_a_failure_is_tried_again_after_longer_and_longer_pauses_under_one_id(announce, endpoint):
    endpoint.answers = [500, 503, 404]
    announce()
    tries = []
    for seconds in (0, 29, 30, 329, 330, 2129, 2130, 99_999):
        deliver_after(seconds=seconds)
        tries.append(len(endpoint.received))
    assert tries == [1, 1, 2, 2, 3, 3, 4, 4]
    assert len({headers["webhook-id"] for headers, _ in endpoint.received}) == 1
    assert outbox.status() == outbox.Status(0, 0, "")


def test_a_later_announcement_never_overtakes_and_brings_the_retry_forward(announce, endpoint):
    endpoint.answers = [500, 500]
    first, second = announce(), announce()
    outbox.deliver_due()
    deliver_after(seconds=30)
    third = announce()
    outbox.deliver_due()
    assert endpoint.titles == [first, first, first, second, third]


def test_after_three_days_it_is_given_up_visibly_and_can_be_retried(office, announce, endpoint):
    endpoint.answers = [500] * 8
    announce()
    for hours in range(0, 72, 11):
        deliver_after(hours=hours)
    assert outbox.status("TEST").failed == 0
    deliver_after(hours=77)
    (row,) = run("recipients", "deliveries", "TEST").rows
    assert (row["status"], row["attempts"], row["error"]) == ("failed", "8", "it answered 500")

    succeed("recipients", "retry", "TEST", endpoint.url)
    assert "Sent: 1. Waiting: 0. Given up: 0." in succeed("deliver").err


def test_what_a_dead_worker_had_claimed_is_sent_by_another(announce, endpoint, monkeypatch):
    def die(*_):
        raise SystemExit

    title = announce()
    with monkeypatch.context() as patch:
        patch.setattr(webhooks, "send", die)
        with pytest.raises(SystemExit):
            outbox.deliver_due()
    assert [deliver_after(minutes=minutes).sent for minutes in (9, 10)] == [0, 1]
    assert endpoint.titles == [title]


def test_workers_at_once_send_each_announcement_once_and_in_order(any_store, office, announce, endpoint):
    for number in range(3):
        recipients.add_recipient(office.operator, "TEST", f"{endpoint.origin}/{number}")
    titles, start = [announce() for _ in range(3)], threading.Barrier(4)

    def work(_):
        start.wait()
        try:
            return outbox.deliver_due().sent
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(work, range(4))) == 12
    owners, got = dict(Delivery.objects.values_list("key", "recipient")), {}
    for (headers, _), title in zip(endpoint.received, endpoint.titles, strict=True):
        got.setdefault(owners[headers["webhook-id"]], []).append(title)
    assert list(got.values()) == [titles] * 4


def test_a_removed_recipient_is_sent_nothing_more(office, announce, endpoint):
    endpoint.answers = [500]
    announce()
    outbox.deliver_due()
    recipients.remove_recipient(office.operator, "TEST", endpoint.url)
    deliver_after(days=1)
    assert (len(endpoint.received), Delivery.objects.count()) == (1, 0)


def test_recipients_are_an_operators_to_change(office):
    office.launch()
    with pytest.raises(NotAllowed):
        recipients.add_recipient(office.client, "TEST", "desk@example.com")
    with pytest.raises(NotFound):
        recipients.add_recipient(office.hire("outsider"), "TEST", "desk@example.com")
    recipients.add_recipient(office.operator, "TEST", "desk@example.com")
    with pytest.raises(Refusal, match="already"):
        recipients.add_recipient(office.operator, "TEST", " Desk@Example.com")
    with pytest.raises(NotAllowed):
        recipients.remove_recipient(office.approver, "TEST", "desk@example.com")
    assert [row["address"] for row in run("recipients", "list", "TEST").rows] == ["desk@example.com"]
