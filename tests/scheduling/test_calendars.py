"""Calendars that run out, and a library that changes its mind."""

from datetime import date

import pytest
from django.core.cache import cache

from index_admin import calendar_library
from index_admin.eventstore.log import head
from index_admin.monitoring import health
from tests.admin.screens import Logins
from tests.api.client import TEST, Caller, refusal
from tests.support.commands import run, succeed

END = date(2025, 4, 4)
DIFFERENCES = f"{TEST}calendars/differences/"
SINGAPORE = "security,name,currency,exchange,country\n" + "".join(
    f"{each},{each} Inc,USD,{exchange},US\n"
    for each, exchange in {"AAA": "XNYS", "BBB": "XSES", "CCC": "NONE", "DDD": "XSHG"}.items()
)


@pytest.fixture
def library(monkeypatch):
    """Installs another release: the real calendars, with one exchange's cut short or changed."""
    real = calendar_library._block

    def install(release, exchange="XNYS", last=None, closed=(), opened=()):
        def block(name, number):
            span = real(name, number)
            if name != exchange:
                return span
            return span.model_copy(update={"last": last or span.last, "closed": (span.closed | {*closed}) - {*opened}})

        def bounds(factory, first, end):
            return first, min(end, last) if last and factory.name == exchange and first.year == end.year else end

        monkeypatch.setattr(calendar_library, "_block", block)
        monkeypatch.setattr(calendar_library, "_within_bounds", bounds)
        monkeypatch.setattr(calendar_library, "release", lambda: release)

    for exchange in ("XNYS", "XSES"):
        calendar_library.span_for(exchange, END)
    return install


def ends():
    return [(each.code, each.exchange, str(each.day)) for each in health.status().calendar_ends]


def today(office, role):
    return Logins(office)[role].page("index").text


def test_the_end_of_a_constituents_calendar_is_told_90_days_ahead(any_store, office, library):
    library("old", "XSES", last=END)
    office.launch(securities=SINGAPORE)
    # Monday 7 April is the first weekday beyond it, and 90 days after 7 January.
    office.go_to("2025-01-06")
    assert ends() == []
    office.go_to("2025-01-07")
    assert ends() == [("TEST", "XSES", "2025-04-07")]
    assert "no calendar of XSES covers 2025-04-07" in run("health", "calendars").err
    assert "The calendar of XSES is not known from 2025-04-07" in today(office, "operator")
    assert "XSES" not in today(office, "client")
    assert Caller("auditor").read("status/")["calendar_ends"][0]["day"] == "2025-04-07"

    office.upload("calendars", "exchange,date,status\nXSES,2025-04-07,open\n")
    assert ends() == []


def test_the_librarys_own_bounds_are_those_that_are_warned_of():
    for year in (2026, 2027, 2030, 2039):
        for day in (date(year, 1, 1), date(year, 12, 31)):
            known = calendar_library.span_for("XSES", day) is not None
            assert (calendar_library.extent_for("XSES", day) is not None) == known
    assert calendar_library.extent_for("XSES", date(2039, 1, 1)) is None


def test_a_missing_opening_file_is_reported_and_written_once_the_calendar_goes_on(any_store, office, day, library):
    library("old", last=date(2025, 1, 3))
    office.launch(rules='extends = "cap-weighted"\nreview = false\n').go_to("2025-01-03")
    office.quote("2025-01-03", AAA="51")
    day.at("2025-01-03T23:00-05:00").run()
    folder = any_store.home / "files/TEST/2025-01-03"
    assert (folder / "TEST_closing_2025-01-03_v1.csv").exists()
    assert not [*folder.glob("*opening*")]
    missing = "opening file for 2025-01-03 cannot be made: no calendar of XNYS covers 2025-01-04"
    assert missing in health.status().failing[0].error
    assert missing in today(office, "operator")

    library("new")
    day.later(301).run()
    assert (folder / "TEST_opening_2025-01-03_v1.csv").exists()
    assert (health.status().failing, ends()) == ([], [])


def test_a_newer_librarys_holiday_is_shown_and_counts_only_once_adopted(any_store, office, day, library):
    office.launch().close("2025-01-03")
    assert succeed("calendars", "TEST").rows == []
    library("new", closed=[date(2025, 1, 6)])
    assert succeed("calendars", "TEST").rows == [
        {"exchange": "XNYS", "date": "2025-01-06", "recorded": "open", "library": "closed"}
    ]
    cache.clear()
    day.at("2025-01-03T23:00-05:00").run()
    assert "The calendar library differs from the recorded days of XNYS" in today(office, "operator")
    before = head()
    assert "XNYS on 2025-01-06 becomes closed" in succeed("calendars", "TEST", "--adopt", "XNYS", "--preview").err
    assert "do not differ" in run("calendars", "TEST", "--adopt", "XNYS", "--date", "2025-01-07").err
    assert (head(), office.context.is_calculation_day(date(2025, 1, 6))) == (before, True)

    succeed("calendars", "TEST", "--adopt", "XNYS")
    assert not office.context.is_calculation_day(date(2025, 1, 6))
    assert succeed("calendars", "TEST").rows == []
    library("newer")
    assert [(row["recorded"], row["library"]) for row in succeed("calendars", "TEST").rows] == [("closed", "open")]
    succeed("verify")


def test_over_rest_a_published_day_is_adopted_by_restatement_and_another_is_kept(office, library):
    office.launch().close_until("2025-01-07")
    library("new", closed=[date(2025, 1, 6)], opened=[date(2025, 1, 20)])
    operator = Caller("operator")
    assert [row["date"] for row in Caller("auditor").rows(DIFFERENCES)] == ["2025-01-06", "2025-01-20"]
    assert refusal(Caller("auditor").post(DIFFERENCES, {"exchange": "XNYS"}))[0] == 403

    operator.write(DIFFERENCES, {"exchange": "XNYS", "dates": ["2025-01-20"], "keep": True})
    assert not office.context.is_calculation_day(date(2025, 1, 20))
    operator.write(DIFFERENCES, {"exchange": "XNYS"})
    assert operator.rows(DIFFERENCES) == []
    assert "2025-01-06" in office.levels()
    [restatement] = office.index.proposals
    office.approve(restatement)
    assert list(office.levels()) == ["2025-01-02", "2025-01-03", "2025-01-07"]


def test_the_workbench_shows_a_difference_and_adopts_it_after_a_preview(office, library):
    office.launch()
    library("new", closed=[date(2025, 1, 6)])
    operator = Logins(office).operator
    page = operator.open("data_set", "calendars")
    assert "XNYS 2025-01-06 Open Closed".lower() in page.text.lower()
    preview = page.follow("Adopt or keep calendar days").press("Preview", exchange="XNYS", choice="adopt")
    assert "XNYS on 2025-01-06 becomes closed" in preview.text
    assert office.context.is_calculation_day(date(2025, 1, 6))
    assert "The library agrees with every recorded day" in preview.press("Record").text
    assert not office.context.is_calculation_day(date(2025, 1, 6))
