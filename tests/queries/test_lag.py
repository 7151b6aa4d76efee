"""With a projection behind, an answer about a position of the log is the same at every door."""

import pytest

from index_admin.eventstore.log import head
from index_admin.projections import tracking
from index_admin.usecases import closing
from tests.admin.screens import Logins
from tests.api.client import TEST, Caller, column, refusal
from tests.api.test_feed import ASLEEP
from tests.support.commands import run

# AAA's 1,000 shares rise by 1, over a divisor of 100.
DAYS, LEVELS = ["2025-01-02", "2025-01-03"], ["1000.00", "1010.00"]


@pytest.fixture
def position(office, settings):
    """That of a second close, which is in the log and not yet in the tables."""
    office.launch().go_to(DAYS[1])
    office.quote(DAYS[1], AAA="51")
    settings.ON_COMMIT = ASLEEP
    closing.close(office.operator, "TEST")
    assert "index:TEST" in tracking.lagging()
    return head()


def in_the_admin(office, position):
    return sorted(row[0] for row in Logins(office).client.open("levels", known_at=position).rows)


def over_rest(office, position):
    return column(Caller("client").rows(f"{TEST}closes/", known_at=position), "date")


def by_command(office, position):
    return sorted(set(column(run("export", "levels", "TEST", "--known-at", position).rows, "date")))


@pytest.mark.parametrize("days", [in_the_admin, over_rest, by_command])
def test_known_at_gives_the_same_days_at_every_door(office, position, days):
    assert days(office, position) == DAYS


def test_the_list_of_indices_has_the_close_that_was_known(position):
    (index,) = Caller("client").rows("indices/", known_at=position)

    assert (index["last_close"], index["variants"][0]["level"]) == (DAYS[1], LEVELS[1])


def test_a_search_of_the_trail_has_every_event_that_was_known(position):
    found = Caller("operator").rows("events/", known_at=position, topic="index.close_published", order="oldest")

    assert column(found, "effective") == DAYS


@pytest.mark.parametrize(("page", "words"), [("replay", f"as of {DAYS[1]}"), ("files", f"Client files of {DAYS[1]}")])
def test_a_page_that_must_never_change_holds_the_whole_log(office, position, page, words):
    assert words in Logins(office).client.open(page).text


def test_a_page_of_the_present_is_shown_at_once_and_says_that_it_is_behind(office, position):
    page = Logins(office).client.open("levels")

    assert [row[0] for row in page.rows] == DAYS[:1]
    assert "still being projected" in page.text


def test_a_stopped_projection_refuses_only_what_lies_beyond_it(office, position, monkeypatch):
    from index_admin.projections.trail import Trail

    apply = Trail.apply
    monkeypatch.setattr(
        Trail, "apply", lambda self, event: {}["hush"] if event.position > position else apply(self, event)
    )
    Caller("client").write(f"{TEST}complaints/", {"complainant": "A fund", "text": "Late."})

    assert over_rest(office, position) == in_the_admin(office, position) == DAYS
    assert refusal(Caller("client").get(f"{TEST}closes/", known_at=head()))[:2] == (503, "unavailable")
    page = Logins(office).client.open("levels", known_at=head())
    assert (page.status, "hush" in page.html) == (503, False)
