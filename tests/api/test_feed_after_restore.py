"""A reader of the feed is told when the log has gone back."""

import re
from contextlib import contextmanager
from datetime import timedelta

import pytest

from index_admin.eventstore.log import head
from index_admin.feed.models import RestorePoint
from tests.admin.screens import Logins
from tests.api.client import Caller, column
from tests.api.test_feed import follow
from tests.support.commands import succeed
from tests.support.stores import postgres_store, sqlite_store


def told(response):
    assert (response.status_code, response.json()["code"]) == (410, "log_rewound"), response.content
    return response.json()["resume_from"]


@pytest.fixture(params=[sqlite_store, postgres_store])
def restored(request, office, tmp_path):
    """Takes a backup now. Within what it returns, the store is that backup restored."""
    office.launch()
    office.old, office.new, office.backed_up = Caller("auditor"), Caller("auditor"), head()
    succeed("backup", path := tmp_path / "backup.zip")

    @contextmanager
    def restore():
        with request.param(tmp_path / "restored"):
            succeed("restore", path)
            yield

    return restore


def rewrite(office, beyond):
    office.close("2025-01-03", AAA="52")
    office.close_until("2025-01-07")
    assert head() > beyond


def test_a_checkpoint_beyond_the_log_or_in_rewritten_history_is_told_where_to_resume(office, restored):
    sound = office.new.read("feed/")
    office.close("2025-01-03", AAA="51")
    lost = office.new.read(sound["next"])
    with restored():
        assert told(office.new.get(lost["next"])) == office.backed_up
        rewrite(office, lost["position"])
        page = office.new.read("feed/", checkpoint=sound["checkpoint"])
        assert column(page["results"], "position") == [*range(office.backed_up + 1, head() + 1)]
        assert told(office.new.get("feed/", checkpoint=lost["checkpoint"])) == office.backed_up
        assert office.new.read(page["next"])["results"] == []


def test_a_client_that_gives_only_positions_is_told_and_can_go_on(office, restored):
    office.close("2025-01-03", AAA="51")
    lost = follow(office.old)[1]
    with restored():
        rewrite(office, lost)
        for _ in range(2):
            assert told(office.old.get("feed/", after=lost)) == office.backed_up
        assert follow(office.old, office.backed_up, limit=1) == ([*range(office.backed_up + 1, head() + 1)], head())

        # One that had seen nothing beyond the backup notices nothing.
        assert follow(office.new, office.backed_up - 1, limit=2)[0] == [*range(office.backed_up, head() + 1)]
        office.go_to(office.today + timedelta(days=31))
        assert follow(Caller("auditor"), lost)[1] == head()


def test_a_database_that_was_put_back_by_other_means_is_noticed_too(office, restored):
    office.close("2025-01-03", AAA="51")
    lost = office.new.read("feed/")
    with restored():
        RestorePoint.objects.all().delete()
        assert told(office.old.get("feed/", after=lost["position"])) == 0
        rewrite(office, lost["position"])
        assert told(office.old.get("feed/", after=lost["position"])) == 0
        assert told(office.new.get(lost["next"])) == 0
        assert follow(office.old, limit=10)[1] == head()


def test_an_announcement_after_a_restore_does_not_take_the_atom_id_of_a_lost_one(office, restored):
    def ids_after_announcing(ticker):
        office.put_through(office.enter(ticker, "rights", "2025-01-15", new=1, held=4, amount="20").proposal)
        feed = Logins(office).auditor.client.get("/announcements/feed.xml").content.decode()
        return set(re.findall(r"<entry>.*?<id>(.*?)</id>", feed, re.S))

    seen = ids_after_announcing("AAA")
    with restored():
        now = ids_after_announcing("BBB")
    assert (len(now & seen), len(now - seen)) == (1, 1)
