"""A list costs the same count of queries however long it is."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from index_admin import clock
from index_admin.eventstore import data_sets
from index_admin.eventstore.models import Snapshot
from index_admin.queries.index_states import index_states
from index_admin.usecases import registers

_SITE = ("index", "indices", "all_proposals", "announcements", "trail", "users")
_INDEX = (
    "overview",
    "levels",
    "constituents",
    "divisors",
    "actions",
    "reviews",
    "proposals",
    "data",
    "registers",
    "timeline",
)


def _grow(office, days):
    for day in days:
        office.put_through(office.enter("AAA", "dividend", day, amount=f"0.{day[-2:]}").proposal)
        office.close(day)
        office.enter("BBB", "dividend", f"2025-02-{day[-2:]}", amount=1)
        person = office.hire(f"member-{day}", "committee", "client")
        registers.record_meeting(office.operator, "TEST", "committee", office.today, [person.id], "Minutes")
        registers.receive_complaint(person, "TEST", "A fund", "Late")


def _counts(person):
    counts = {}
    for name, args in [
        *((name, ()) for name in _SITE),
        *((name, ("TEST",)) for name in _INDEX),
        ("data_set", ("TEST", "prices")),
    ]:
        # The first showing fills caches.
        person.page(name, *args)
        with CaptureQueriesContext(connection) as queries:
            assert person.page(name, *args).status == 200
        counts[name] = len(queries)
    return counts


def test_list_pages_have_fixed_query_counts(office, at):
    office.launch()
    _grow(office, ["2025-01-03"])
    short = _counts(at.administrator)
    office.draft("SECOND").draft("THIRD").code = "TEST"
    _grow(office, ["2025-01-06", "2025-01-07"])
    long = _counts(at.administrator)

    assert {name: (short[name], count) for name, count in long.items() if count > short[name]} == {}
    assert max(long.values()) <= 50, long


def test_today_costs_the_same_however_many_indices_are_busy(office, at, monkeypatch):
    def count_with(*codes):
        for code in codes:
            office.launch(code).enter("AAA", "rights", "2025-01-21", new=1, held=4, amount=40)
        at.approver.page("index")
        # As when there are more data sets than a process remembers.
        monkeypatch.setattr(data_sets, "_streams", data_sets.Memo(0))
        with CaptureQueriesContext(connection) as queries:
            today = at.approver.page("index")
        assert set(codes) <= {row[0] for row in today.rows if row[-1] == "Decide"}
        assert set(codes) <= {row[1] for row in today.rows if "Approve and announce" in row[-1]}
        return len(queries)

    assert count_with("ONE") == count_with("TWO", "THREE", "FOUR")


def test_indices_read_together_are_as_each_is_alone(any_store, office):
    office.launch()
    _grow(office, ["2025-01-03", "2025-01-06", "2025-01-07"])
    old = office.context
    new = office.launch("NEW", prices={"EEE": "10"}, shares={"EEE": 100}).context
    ((stream, version),) = Snapshot.objects.filter(stream__startswith="index:").values_list("stream", "version")
    assert (stream, version < old.index.version) == ("index:TEST", True)

    found = index_states(office.operator, ["TEST", "NEW"], clock.now())

    assert [context.index for context in found] == [old.index, new.index]
    assert [sorted(context.securities().tickers()) for context in found] == [["AAA", "BBB", "CCC", "DDD"], ["EEE"]]
